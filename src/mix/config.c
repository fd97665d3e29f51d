#include "mix/config.h"

#include "space/head.h"
#include "space/layout.h"
#include "util/sized.h"

static verdict check_fields(const tenuto_mixer_config *config)
{
    bool has_space = config->space != TENUTO_SPACE_NONE;
    const config_rule rules[] = {
        {outside(config->max_talkers, 1, 1024), "max_talkers must be 1 to 1024"},
        {config->audio_level_id > 255, "audio_level_id must be at most 255"},
        {config->silence_dbov < -127 || config->silence_dbov > 0, "silence_dbov must be -127 to 0"},
        {config->own_mix_frames > 48000, "own_mix_frames must be at most 48000"},
        {config->talker_audio_frames > 48000, "talker_audio_frames must be at most 48000"},
        {config->reserved != 0, "reserved must be 0"},
        {has_space && !tn_layout_of(config->space), "space is unknown"},
        {config->room_decay_ms && outside(config->room_decay_ms, 100, 20000),
         "room_decay_ms must be 100 to 20000, or 0"},
        {config->room_decay_ms && !has_space, "room_decay_ms needs a space"},
    };
    return first_broken(rules, sizeof rules / sizeof *rules);
}

static verdict resolve_hrtf(resolved_mixer_config *config)
{
    if (config->mixer.space != TENUTO_SPACE_BINAURAL)
        return VERDICT_OK;
    config->hrtf = (tenuto_hrtf)TENUTO_HRTF_INIT;
    if (!copy_sized(&config->hrtf, config->mixer.hrtf))
        return (verdict){TENUTO_ERROR_ARGUMENT,
                         "TENUTO_SPACE_BINAURAL needs an hrtf that starts from TENUTO_HRTF_INIT"};
    config->mixer.hrtf = &config->hrtf;
    return tn_head_check(&config->hrtf);
}

static verdict resolve_receiver(resolved_mixer_config *config)
{
    const tenuto_config usual = TENUTO_CONFIG_INIT;
    const tenuto_config *given = config->mixer.receiver;
    verdict result = tn_config_resolve(given ? given : &usual, &config->receiver);
    config->mixer.receiver = &config->receiver.config;
    /* Only one channel can be put in one place. */
    if (config->mixer.space != TENUTO_SPACE_NONE)
        config->receiver.config.channels = 1;
    return result;
}

verdict tn_mixer_config_resolve(const tenuto_mixer_config *given, resolved_mixer_config *config)
{
    config->mixer = (tenuto_mixer_config)TENUTO_MIXER_CONFIG_INIT;
    if (!copy_sized(&config->mixer, given))
        return (verdict){TENUTO_ERROR_ARGUMENT,
                         "the config must start from TENUTO_MIXER_CONFIG_INIT"};
    verdict result = check_fields(&config->mixer);
    if (!result.problem)
        result = resolve_receiver(config);
    return result.problem ? result : resolve_hrtf(config);
}
