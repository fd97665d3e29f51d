#include "commands/commands.h"

#include "cli/json.h"
#include "cli/messages.h"
#include "cli/settings.h"
#include "io/system.h"
#include "io/udp.h"
#include "netsim/link.h"

#include <stdlib.h>
#include <unistd.h>

enum { MAX_RELAYED_BYTES = 16384, MAX_DATAGRAMS_PER_TURN = 256, IDLE_WAKE_US = 50000 };
enum { TOWARDS_TARGET, TOWARDS_CLIENT, DIRECTIONS };

/* One port, both ways. Each direction reads from its own socket and writes to the other's. */
typedef struct {
    int sockets[DIRECTIONS];
    netsim_link links[DIRECTIONS];
    endpoint destinations[DIRECTIONS]; /* The client is whoever sent last. */
} relayed_port;

static void open_port(relayed_port *port, int listening, endpoint target,
                      const netsim_conditions *conditions, uint64_t seed)
{
    *port = (relayed_port){.sockets = {listening, udp_open_towards(&target, 0)},
                           .destinations = {target}};
    netsim_link_init(&port->links[TOWARDS_TARGET], conditions, seed, MAX_RELAYED_BYTES);
    netsim_link_init(&port->links[TOWARDS_CLIENT], conditions, ~seed, MAX_RELAYED_BYTES);
}

static void take_in(relayed_port *port, int direction)
{
    static uint8_t bytes[UDP_MAX_BYTES];
    for (size_t i = 0; i < MAX_DATAGRAMS_PER_TURN; i++) {
        endpoint from;
        int64_t arrival_us = 0;
        ssize_t size =
            udp_receive(port->sockets[direction], bytes, sizeof bytes, &from, &arrival_us);
        if (size < 0)
            return;
        if (direction == TOWARDS_TARGET)
            port->destinations[TOWARDS_CLIENT] = from;
        netsim_link_send(&port->links[direction], bytes, (size_t)size, system_now_us());
    }
}

/* Returns when the next datagram is due. */
static int64_t pass_on(relayed_port *port, int direction)
{
    netsim_link *link = &port->links[direction];
    for (; netsim_link_next_us(link) <= system_now_us(); netsim_link_pop(link))
        if (port->destinations[direction].version)
            udp_send(port->sockets[1 - direction], netsim_link_peek(link)->bytes,
                     netsim_link_peek(link)->size, &port->destinations[direction]);
    return netsim_link_next_us(link);
}

static void relay(relayed_port *ports, size_t count, int64_t end_us)
{
    system_ask_for_real_time();
    while (!system_was_interrupted() && system_now_us() < end_us) {
        int sockets[2 * DIRECTIONS];
        int64_t wake_us = min_i64(end_us, system_now_us() + IDLE_WAKE_US);
        for (size_t i = 0; i < count * DIRECTIONS; i++) {
            relayed_port *port = &ports[i / DIRECTIONS];
            int direction = (int)(i % DIRECTIONS);
            take_in(port, direction);
            wake_us = min_i64(wake_us, pass_on(port, direction));
            sockets[i] = port->sockets[direction];
        }
        udp_wait(sockets, count * DIRECTIONS, wake_us);
    }
}

static void close_and_report(relayed_port *ports, size_t count, bool as_json)
{
    static const char *const NAMES[DIRECTIONS] = {"forward", "backward"};
    json_writer json = {0};
    if (as_json)
        json_open(&json, NULL, '{');
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        double taken = 0;
        double dropped = 0;
        for (size_t i = 0; i < count; i++) {
            taken += (double)ports[i].links[direction].sent;
            dropped += (double)ports[i].links[direction].dropped;
            netsim_link_free(&ports[i].links[direction]);
            close(ports[i].sockets[direction]);
        }
        if (!as_json) {
            printf("%-9s %.0f datagrams, %.0f dropped\n", NAMES[direction], taken, dropped);
            continue;
        }
        json_open(&json, NAMES[direction], '{');
        json_number(&json, "datagrams", taken);
        json_number(&json, "dropped", dropped);
        json_close(&json, '}');
    }
    if (as_json)
        json_close(&json, '}');
}

int run_relay(const options *options)
{
    if (!options->listen || !options->to)
        fail_usage("relay needs --listen ADDR:PORT and --to ADDR:PORT");
    if (!isnan(options->drift))
        fail_usage(
            "--drift is the sender's clock, which a relay cannot change; use it with simulate");
    endpoint local = udp_resolve("--listen", options->listen);
    endpoint target = udp_resolve("--to", options->to);
    if (endpoint_equals(&local, &target))
        fail_usage("--listen and --to are the same, so packets would circle for ever");
    unsigned interface = udp_interface(options->interface, &local);
    netsim_conditions conditions;
    netsim_trace trace;
    settings_network(options, &conditions, &trace);
    system_catch_interrupts();

    relayed_port ports[2];
    size_t count = 1;
    open_port(&ports[0], udp_listen(&local, interface), target, &conditions,
              settings_seed(options));
    endpoint rtp_ends[] = {local, target};
    /* RTCP without rtcp-mux uses the odd port above an even one. */
    local.port++;
    target.port++;
    int rtcp = local.port % 2 && target.port % 2 ? udp_try_listen(&local, interface) : -1;
    if (rtcp >= 0)
        open_port(&ports[count++], rtcp, target, &conditions, settings_seed(options) + 1);
    note("relaying %s to %s", endpoint_text(&rtp_ends[0]).text, endpoint_text(&rtp_ends[1]).text);
    relay(ports, count, system_now_us() + llround(1e6 * number_or(options->duration, 1e9)));
    close_and_report(ports, count, options->json);
    netsim_trace_free(&trace);
    return EXIT_SUCCESS;
}
