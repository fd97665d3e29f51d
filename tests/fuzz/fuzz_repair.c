#include "fuzz/fuzz.h"
#include "repair/rs_decoder.h"
#include "rtp/rtp.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static uint8_t memory[1 << 13];
    bump_arena arena;
    tn_arena_init(&arena, memory, sizeof memory);
    rs_decoder decoder;
    tn_rs_decoder_init(&decoder, &arena, 3, 255);
    for (byte_span rest = {data, size}; rest.size > 0;) {
        byte_span packet = take_packet(&rest);
        rs_gathering found;
        bool has_block = tn_rtp_header_bytes(packet)
                             ? tn_rs_decoder_add_media(&decoder, packet, &found)
                             : tn_rs_decoder_add_repair(&decoder, packet, &found);
        for (size_t i = 0; has_block && i < found.header.media_count; i++) {
            byte_span restored = tn_rs_decoder_restore(&decoder, &found, i);
            require(!restored.data ||
                    lies_within(restored, (byte_span){decoder.restored, decoder.max_bytes}));
        }
    }
    tn_arena_retire(&arena);
    return 0;
}
