#include "space/direction.h"

#include <math.h>

/* Whole turns go first, while the angle is still exact. */
static float radians(float degrees)
{
    return fmodf(degrees, 360) * RADIANS_PER_DEGREE;
}

direction tn_direction_of(float azimuth_deg, float elevation_deg)
{
    float azimuth = radians(azimuth_deg);
    float elevation = radians(elevation_deg);
    float level = cosf(elevation);
    return (direction){level * cosf(azimuth), level * sinf(azimuth), sinf(elevation)};
}

/* `from`, turned by `angle` towards `to`, which is at right angles to it. */
static direction turned(direction from, direction to, float angle)
{
    float keep = cosf(angle);
    float take = sinf(angle);
    return (direction){keep * from.ahead + take * to.ahead, keep * from.left + take * to.left,
                       keep * from.up + take * to.up};
}

head_pose tn_head_pose_of(float yaw_deg, float pitch_deg, float roll_deg)
{
    float yaw = radians(yaw_deg);
    float pitch = radians(pitch_deg);
    float roll = radians(roll_deg);
    direction level_nose = {cosf(yaw), sinf(yaw), 0};
    direction level_ear = {-level_nose.left, level_nose.ahead, 0};
    direction up = {0, 0, 1};
    direction crown = turned(up, level_nose, -pitch);
    return (head_pose){.nose = turned(level_nose, up, pitch),
                       .left_ear = turned(level_ear, crown, roll),
                       .crown = turned(crown, level_ear, -roll)};
}
