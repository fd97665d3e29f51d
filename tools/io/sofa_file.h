/* Reads head-related impulse responses from a SOFA file (AES69), with libmysofa. */
#ifndef IO_SOFA_FILE_H
#define IO_SOFA_FILE_H

#include "tenuto/tenuto.h"

typedef struct {
    const char *path;
    tenuto_hrtf hrtf;
    struct MYSOFA_HRTF *sofa;
    float *directions_deg;
    float *delays_s;
} sofa_file;

/* NULL is the set that comes with libmysofa. Fails with a message. */
void sofa_file_open(sofa_file *self, const char *path);

/* Accepts zeros. */
void sofa_file_close(sofa_file *self);

#endif
