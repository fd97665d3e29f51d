#include "io/sofa_file.h"

#include "cli/messages.h"

#include <errno.h>
#include <math.h>
#include <mysofa.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EARS = 2, COORDINATES = 3 };

/* libmysofa gives one error for a file that is missing, foreign or cut short. */
static void check_signature(const char *path, bool is_default)
{
    static const char HDF5[8] = "\x89HDF\r\n\x1A\n";
    char start[sizeof HDF5] = "";
    FILE *file = fopen(path, "rb");
    if (!file)
        fail("cannot open the SOFA file %s: %s%s", path, strerror(errno),
             is_default ? "; install libmysofa's data, or give --hrtf FILE.sofa" : "");
    size_t size = fread(start, 1, sizeof start, file);
    int error = ferror(file) ? errno : 0;
    fclose(file);
    if (error)
        fail("cannot read the SOFA file %s: %s", path, strerror(error));
    if (size < sizeof start || memcmp(start, HDF5, sizeof start) != 0)
        fail("%s is %s; give --hrtf a .sofa file, or leave it out for the usual head", path,
             size == 0 ? "empty" : "not a SOFA file");
}

static const char *shape_problem(struct MYSOFA_HRTF *sofa)
{
    int error = mysofa_check(sofa);
    if (error == MYSOFA_INVALID_ATTRIBUTES)
        return "it does not hold free-field impulse responses";
    if (error == MYSOFA_INVALID_RECEIVER_POSITIONS || sofa->R != EARS)
        return "it was not measured at a left ear and a right ear";
    size_t delays = sofa->DataDelay.elements;
    bool is_whole = sofa->DataIR.elements == (uint64_t)sofa->M * EARS * sofa->N &&
                    sofa->SourcePosition.elements == (uint64_t)sofa->M * COORDINATES &&
                    sofa->DataSamplingRate.elements > 0 &&
                    (delays == 0 || delays == EARS || delays == (uint64_t)sofa->M * EARS);
    return error == MYSOFA_OK && is_whole ? NULL : "its arrays have shapes that are not supported";
}

static void describe(sofa_file *self)
{
    const struct MYSOFA_HRTF *sofa = self->sofa;
    float rate_hz = fminf(fmaxf(sofa->DataSamplingRate.values[0], 1), 1e7F);
    size_t values = (size_t)sofa->M * 2;
    self->directions_deg = allocate(values, sizeof(float));
    self->delays_s = allocate(values, sizeof(float));
    for (size_t i = 0; i < values; i++) {
        self->directions_deg[i] = sofa->SourcePosition.values[i / 2 * COORDINATES + i % 2];
        if (sofa->DataDelay.elements > 0)
            self->delays_s[i] = sofa->DataDelay.values[i % sofa->DataDelay.elements] / rate_hz;
    }
    self->hrtf = (tenuto_hrtf){.size = sizeof self->hrtf,
                               .sample_rate_hz = (uint32_t)lroundf(rate_hz),
                               .direction_count = sofa->M,
                               .response_frames = sofa->N,
                               .directions_deg = self->directions_deg,
                               .responses = sofa->DataIR.values,
                               .delays_s = self->delays_s};
}

void sofa_file_open(sofa_file *self, const char *path)
{
    *self = (sofa_file){.path = path ? path : TENUTO_DEFAULT_SOFA};
    check_signature(self->path, !path);
    int error = MYSOFA_OK;
    self->sofa = mysofa_load(self->path, &error);
    if (!self->sofa || error != MYSOFA_OK)
        fail("the SOFA file %s is truncated or damaged, or in a form that libmysofa cannot read; "
             "copy or save it again",
             self->path);
    const char *problem = shape_problem(self->sofa);
    if (problem)
        fail("cannot use the SOFA file %s: %s; give one of the SimpleFreeFieldHRIR convention",
             self->path, problem);
    mysofa_tospherical(self->sofa);
    describe(self);
}

void sofa_file_close(sofa_file *self)
{
    if (self->sofa)
        mysofa_free(self->sofa);
    free(self->directions_deg);
    free(self->delays_s);
}
