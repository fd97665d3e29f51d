#include "playout/profile.h"

playout_profile tn_profile(tenuto_profile profile)
{
    switch (profile) {
    case TENUTO_PROFILE_MEETING:
        return (playout_profile){.delay_price = 1.25F,
                                 .least_margin = MS(20),
                                 .pause_band = MS(5),
                                 .speech_band = MS(20),
                                 .deadline = MS(20000),
                                 .pacing = &tn_pacing_live};
    case TENUTO_PROFILE_MUSIC:
        return (playout_profile){.delay_price = 0.2F,
                                 .least_margin = MS(120),
                                 .pause_band = MS(100),
                                 .speech_band = MS(150),
                                 .deadline = MS(10000),
                                 .follows_drift = true,
                                 .pacing = &tn_pacing_live};
    case TENUTO_PROFILE_QUEUE:
        return (playout_profile){
            .delay_price = 1, .least_margin = MS(20), .pacing = &tn_pacing_queue};
    default:
        return (playout_profile){.delay_price = 6,
                                 .least_margin = MS(0),
                                 .pause_band = MS(5),
                                 .speech_band = MS(10),
                                 .deadline = MS(3400),
                                 .pacing = &tn_pacing_live};
    }
}
