/* Directions as unit vectors, and the turn of the listener's head. */
#ifndef SPACE_DIRECTION_H
#define SPACE_DIRECTION_H

#define PI_F 3.14159265F
#define RADIANS_PER_DEGREE (PI_F / 180)

typedef struct {
    float ahead;
    float left;
    float up;
} direction;

/* Where the nose, the left ear and the crown point. */
typedef struct {
    direction nose;
    direction left_ear;
    direction crown;
} head_pose;

direction tn_direction_of(float azimuth_deg, float elevation_deg);

head_pose tn_head_pose_of(float yaw_deg, float pitch_deg, float roll_deg);

static inline float direction_cosine(direction a, direction b)
{
    return a.ahead * b.ahead + a.left * b.left + a.up * b.up;
}

static inline direction direction_seen_from(const head_pose *head, direction in_room)
{
    return (direction){direction_cosine(head->nose, in_room),
                       direction_cosine(head->left_ear, in_room),
                       direction_cosine(head->crown, in_room)};
}

#endif
