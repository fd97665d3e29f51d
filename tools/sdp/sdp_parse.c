#include "sdp/sdp.h"

#include "cli/messages.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#define BLANKS " \t"

typedef struct {
    stream_description session; /* Lines before the first m= apply to every section. */
    stream_description *current;
    bool is_listed[128];
    int original_type[128];       /* From fmtp's apt, plus one. */
    const char *odd_packing[128]; /* From fmtp: one of RFC 4867's that is not read. */
    secret_list secrets;
    secret_list session_secrets;
    size_t line_number;
    char *problem;
} sdp_parser;

static char *take_word(char **rest)
{
    char *word = *rest + strspn(*rest, BLANKS);
    *rest = word + strcspn(word, BLANKS);
    if (**rest)
        *(*rest)++ = '\0';
    return word;
}

/* -1 unless `word` is a number from 0 to `most`, alone or before a slash. */
static long read_number(const char *word, long most)
{
    char *end = NULL;
    long number = strtol(word, &end, 10);
    return isdigit((unsigned char)*word) && (!*end || *end == '/') && number <= most ? number : -1;
}

static bool refuse(const sdp_parser *parser, const char *expected)
{
    return set_problem(parser->problem, "line %zu should read like \"%s\"", parser->line_number,
                       expected);
}

static bool read_media(sdp_parser *parser, char *rest)
{
    stream_description *section = parser->current;
    section->is_audio = strcasecmp(take_word(&rest), "audio") == 0;
    long port = read_number(take_word(&rest), UINT16_MAX);
    const char *profile = take_word(&rest);
    section->place.port = (uint16_t)(port > 0 ? port : 0);
    section->is_encrypted = strcasestr(profile, "SAVP") != NULL;
    bool is_good = port >= 0 && strcasestr(profile, "RTP");
    for (const char *word = take_word(&rest); *word; word = take_word(&rest)) {
        long type = read_number(word, 127);
        is_good &= type >= 0;
        if (type >= 0)
            parser->is_listed[type] = true;
    }
    return is_good || !section->is_audio || refuse(parser, "m=audio 5004 RTP/AVP 111");
}

/* Reads "IN IP4 192.0.2.1". */
static void read_address(char *rest, endpoint *place)
{
    take_word(&rest);
    bool is_v6 = strcasecmp(take_word(&rest), "IP6") == 0;
    char *address = take_word(&rest);
    address[strcspn(address, "/")] = '\0';
    if (strcasecmp(address, "localhost") == 0)
        endpoint_parse_address(is_v6 ? "::1" : "127.0.0.1", place);
    else
        endpoint_parse_address(address, place);
}

/* The audio does not depend on it, so a bad line is skipped. */
static void read_rtcp(char *rest, endpoint *place)
{
    long port = read_number(take_word(&rest), UINT16_MAX);
    if (port < 0)
        return;
    *place = (endpoint){.port = (uint16_t)port};
    read_address(rest, place);
}

static bool read_rtpmap(sdp_parser *parser, char *rest)
{
    stream_description *section = parser->current;
    long type = read_number(take_word(&rest), 127);
    const char *name = take_word(&rest);
    if (type < 0 || !*name)
        return refuse(parser, "a=rtpmap:111 opus/48000/2");
    tenuto_payload payload;
    if (!payload_from_name(name, &payload) || !codec_is_at_hand(payload.codec)) {
        stream_set_lacking(section, (uint32_t)type, name);
        return true;
    }
    payload.type = (uint32_t)type;
    stream_set_payload(section, payload);
    return true;
}

static void read_fmtp(sdp_parser *parser, char *rest)
{
    long type = read_number(take_word(&rest), 127);
    for (char *parameter = NULL; type >= 0 && (parameter = strsep(&rest, ";"));) {
        char *name = strsep(&parameter, "=");
        name = take_word(&name);
        long value = parameter ? read_number(take_word(&parameter), 127) : -1;
        if (strcasecmp(name, "apt") == 0)
            parser->original_type[type] = (int)value + 1;
        else if (strcasecmp(name, "stereo") == 0 || strcasecmp(name, "sprop-stereo") == 0)
            parser->current->is_stereo |= value == 1;
        else if (strcasecmp(name, "interleaving") == 0 && parameter)
            parser->odd_packing[type] = "with interleaving";
        else if (strcasecmp(name, "robust-sorting") == 0 && value == 1)
            parser->odd_packing[type] = "with robust-sorting";
    }
}

/* An offer may have several lines, and the answer may choose any, so all their keys are kept. */
static void read_crypto(sdp_parser *parser, const char *rest)
{
    char why[PROBLEM_BYTES];
    char *problem = parser->current->key_problem;
    if (!srtp_secrets_parse(rest, TENUTO_SRTP_NONE, &parser->secrets, why) && !*problem)
        snprintf(problem, KEY_PROBLEM_BYTES, "the key on line %u %.160s",
                 (unsigned)parser->line_number, why);
}

static bool read_attribute(sdp_parser *parser, char *rest)
{
    stream_description *section = parser->current;
    char *name = strsep(&rest, ":");
    name = take_word(&name);
    section->rtcp_mux |= strcasecmp(name, "rtcp-mux") == 0;
    if (!rest)
        return true;
    if (strcasecmp(name, "rtpmap") == 0)
        return read_rtpmap(parser, rest);
    if (strcasecmp(name, "fmtp") == 0) {
        read_fmtp(parser, rest);
    } else if (strcasecmp(name, "crypto") == 0) {
        read_crypto(parser, rest);
    } else if (strcasecmp(name, "rtcp") == 0) {
        read_rtcp(rest, &section->rtcp_place);
    } else if (strcasecmp(name, "ptime") == 0) {
        section->ptime_ms = strtod(rest, NULL);
    } else if (strcasecmp(name, "rtcp-fb") == 0) {
        take_word(&rest);
        /* With a further word, as in "nack pli", it is about video. */
        if (strcasecmp(take_word(&rest), "nack") == 0 && !*take_word(&rest))
            section->nack = true;
    }
    return true;
}

static void add_static_payloads(const sdp_parser *parser)
{
    stream_description *section = parser->current;
    for (uint32_t type = 0; type < 128; type++) {
        tenuto_payload payload;
        if (!parser->is_listed[type] || section->is_declared[type])
            continue;
        const char *name = static_type_name(type);
        if (section->is_audio && payload_from_static_type(type, &payload) &&
            codec_is_at_hand(payload.codec))
            stream_set_payload(section, payload);
        else if (name || !section->is_audio)
            stream_set_lacking(section, type, name ? name : "video");
    }
}

static void finish_section(sdp_parser *parser)
{
    stream_description *section = parser->current;
    add_static_payloads(parser);
    for (size_t i = section->payload_count; i-- > 0;) {
        tenuto_payload *payload = &section->payloads[i];
        if (parser->original_type[payload->type] > 0)
            payload->original_type = (uint32_t)parser->original_type[payload->type] - 1;
        section->is_stereo |= payload->channels == 2;
        if (parser->odd_packing[payload->type]) {
            payload_name name;
            snprintf(name.text, sizeof name.text, "%s %s", codec_name(payload->codec),
                     parser->odd_packing[payload->type]);
            stream_set_lacking(section, payload->type, name.text);
        }
    }
    stream_set_secrets(section, &parser->secrets);
    parser->secrets = parser->session_secrets;
    memset(parser->is_listed, 0, sizeof parser->is_listed);
    memset(parser->original_type, 0, sizeof parser->original_type);
    memset(parser->odd_packing, 0, sizeof parser->odd_packing);
}

/* Returns the line's type letter in lower case and moves past the '=', or 0 for other lines. */
static int take_line_type(char **line)
{
    char *type = *line + strspn(*line, BLANKS);
    char *equals = *type ? type + 1 + strspn(type + 1, BLANKS) : type;
    if (*equals != '=')
        return 0;
    *line = equals + 1;
    return tolower((unsigned char)*type);
}

size_t sdp_parse(char *text, stream_description sections[SDP_MAX_SECTIONS], char *problem)
{
    sdp_parser parser = {.problem = problem};
    parser.current = &parser.session;
    size_t count = 0;
    for (char *line = NULL; (line = strsep(&text, "\n"));) {
        parser.line_number++;
        int type = take_line_type(&line);
        if (type == 'm' && count == SDP_MAX_SECTIONS)
            break;
        if (type == 'm') {
            if (count > 0)
                finish_section(&parser);
            else
                parser.session_secrets = parser.secrets;
            sections[count] = parser.session;
            parser.current = &sections[count++];
        }
        if (type == 'c')
            read_address(line, &parser.current->place);
        if ((type == 'm' && !read_media(&parser, line)) ||
            (type == 'a' && !read_attribute(&parser, line)))
            return 0;
    }
    if (count == 0)
        set_problem(problem, "it has no m=audio line, so it does not describe an audio stream");
    else
        finish_section(&parser);
    return count;
}

bool sdp_parse_audio(char *text, stream_description *stream, char *problem)
{
    stream_description sections[SDP_MAX_SECTIONS];
    size_t count = sdp_parse(text, sections, problem);
    int best_rank = 0;
    for (size_t i = 0; i < count; i++) {
        /* Port 0 marks a section that was declined, though RTSP uses it for "any". */
        int rank = 1 + 2 * stream_has_audio(&sections[i]) + (sections[i].place.port != 0);
        if (sections[i].is_audio && rank > best_rank) {
            best_rank = rank;
            *stream = sections[i];
        }
    }
    if (count > 0 && best_rank == 0)
        set_problem(problem, "it has no m=audio line among its first %d sections",
                    SDP_MAX_SECTIONS);
    if (best_rank > 0 && !stream->secret.suite && stream->key_problem[0])
        return set_problem(problem, "%s", stream->key_problem);
    return best_rank > 0;
}
