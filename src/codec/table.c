#include "codec/codec.h"

/* Each is defined in its own file, and named nowhere but here. */
#define CODECS(ENTRY)                                                                              \
    ENTRY(opus)                                                                                    \
    ENTRY(pcmu)                                                                                    \
    ENTRY(pcma)                                                                                    \
    ENTRY(g722)                                                                                    \
    ENTRY(l16)                                                                                     \
    ENTRY(l24)                                                                                     \
    ENTRY(comfort_noise)                                                                           \
    ENTRY(dtmf)                                                                                    \
    ENTRY(red)                                                                                     \
    ENTRY(rtx)                                                                                     \
    ENTRY(reed_solomon)

#define DECLARE(name) extern const codec_spec tn_codec_##name;
#define LIST(name) &tn_codec_##name,

CODECS(DECLARE)

const codec_spec *const tn_codec_table[] = {CODECS(LIST) NULL};

const codec_spec *tn_codec_find(tenuto_codec id)
{
    const codec_spec *const *entry = tn_codec_table;
    while (*entry && (*entry)->id != id)
        entry++;
    return *entry;
}

const char *tenuto_codec_name(tenuto_codec codec)
{
    const codec_spec *spec = tn_codec_find(codec);
    return spec ? spec->name : NULL;
}

/* Not tolower, whose answer depends on the host's locale. */
static int lower_case(char letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

static bool names_match(const char *a, const char *b)
{
    while (*a && lower_case(*a) == lower_case(*b))
        a++, b++;
    return *a == *b;
}

tenuto_codec tenuto_codec_from_name(const char *name)
{
    for (const codec_spec *const *entry = tn_codec_table; name && *entry; entry++)
        if (names_match((*entry)->name, name))
            return (*entry)->id;
    return 0;
}
