/* What the benchmark was run to find out, in a few sentences and figures from one run. */
#ifndef BENCH_ANSWER_H
#define BENCH_ANSWER_H

#include "bench/findings.h"

enum { THE_POOL, PLAIN_MALLOC, CAREFUL_MALLOC, CONTENDERS };
enum { ANSWER_PARTS = 3, SENTENCE_BYTES = 300 };

extern const char *const CONTENDER_NAMES[CONTENDERS];

#define WHO_CONTENDS                                                                               \
    "Plain malloc is the system's, as most programs use it. Careful malloc is the best in this "   \
    "run of the tuned set-ups: no trimming, a ring that keeps free off the audio thread, or "      \
    "another allocator. A tie is a difference within 5 percent, or within the repeats' spread."

typedef struct {
    const char *title;
    const char *unit;
    double figures[CONTENDERS]; /* Less is better. */
    char sentence[SENTENCE_BYTES];
} answer_part;

/* No text in it is a user's. */
typedef struct {
    answer_part parts[ANSWER_PARTS];
    char receiver[SENTENCE_BYTES];
} bench_answer;

bench_answer answer_from(const bench_findings *findings);

/* A contender's figure over the largest of the three. */
double answer_share(const answer_part *part, size_t contender);

#endif
