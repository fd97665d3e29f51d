#include "cli/messages.h"
#include "codecs/telephone.h"
#include "fuzz/fuzz.h"
#include "io/text_file.h"
#include "sdp/sdp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = text_decode((byte_span){data, size});
    stream_description stream;
    char problem[PROBLEM_BYTES] = "";
    if (text && sdp_parse_audio(text, &stream, problem)) {
        /* Whatever the parser accepts, the library must. */
        tenuto_config config = TENUTO_CONFIG_INIT;
        config.payloads = stream.payloads;
        config.payload_count = (uint32_t)stream.payload_count;
        config.decoders = telephone_decoders();
        config.decoder_count = TELEPHONE_DECODER_COUNT;
        tenuto_keys keys[MAX_LIVE_SECRETS];
        for (size_t i = stream_list_keys(&stream, keys); i > 0; i--)
            require(!tenuto_keys_problem(&keys[i - 1]));
        require(!tenuto_config_problem(&config));
    } else {
        require(!text || problem[0]);
    }
    free(text);
    return 0;
}
