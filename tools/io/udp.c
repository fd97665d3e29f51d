#include "io/udp.h"

#include "cli/messages.h"
#include "io/system.h"
#include "util/ticks.h"

#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <netdb.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

/* Room for the burst after a stall. */
enum { SOCKET_BUFFER_BYTES = 1 << 20 };
enum { LINK_LOCAL_SCOPE = 2 };

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} socket_address;

static socklen_t to_socket_address(const endpoint *place, socket_address *address)
{
    memset(address, 0, sizeof *address);
    if (place->version == 6) {
        address->v6.sin6_family = AF_INET6;
        address->v6.sin6_port = htons(place->port);
        memcpy(&address->v6.sin6_addr, place->address, 16);
        return sizeof address->v6;
    }
    address->v4.sin_family = AF_INET;
    address->v4.sin_port = htons(place->port);
    memcpy(&address->v4.sin_addr, place->address, 4);
    return sizeof address->v4;
}

static endpoint from_socket_address(const socket_address *address)
{
    bool is_v6 = address->any.sa_family == AF_INET6;
    endpoint place = {.version = is_v6 ? 6 : 4,
                      .port = ntohs(is_v6 ? address->v6.sin6_port : address->v4.sin_port)};
    if (is_v6)
        memcpy(place.address, &address->v6.sin6_addr, 16);
    else
        memcpy(place.address, &address->v4.sin_addr, 4);
    return place;
}

static endpoint look_up(const char *option, const char *host)
{
    endpoint place = endpoint_loopback(0);
    if (!*host || strcmp(host, "localhost") == 0 || endpoint_parse_address(host, &place))
        return place;
    struct addrinfo *found = NULL;
    int error = getaddrinfo(host, NULL, &(struct addrinfo){.ai_socktype = SOCK_DGRAM}, &found);
    if (error)
        fail("cannot find the host in %s, \"%s\": %s", option, host, gai_strerror(error));
    socket_address address = {0};
    memcpy(&address, found->ai_addr, min_size(found->ai_addrlen, sizeof address));
    freeaddrinfo(found);
    return from_socket_address(&address);
}

endpoint udp_resolve(const char *option, const char *text)
{
    const char *colon = strrchr(text, ':');
    const char *digits = colon ? colon + 1 : text;
    size_t host_length = colon ? (size_t)(colon - text) : 0;
    bool is_bracketed = host_length >= 2 && text[0] == '[' && colon[-1] == ']';
    char host[256];
    snprintf(host, sizeof host, "%.*s", (int)(is_bracketed ? host_length - 2 : host_length),
             is_bracketed ? text + 1 : text);
    char *end = NULL;
    long port = strtol(digits, &end, 10);
    if (end == digits || *end || port < 0 || port > UINT16_MAX ||
        (!is_bracketed && strpbrk(host, ":[]")))
        fail_usage("%s must be ADDR:PORT, such as 127.0.0.1:5004 or [::1]:5004, not \"%s\"", option,
                   text);
    endpoint place = look_up(option, host);
    place.port = (uint16_t)port;
    return place;
}

bool udp_is_multicast(const endpoint *place)
{
    return place->version == 6 ? place->address[0] == 0xFF : place->address[0] >> 4 == 14;
}

unsigned udp_interface(const char *name, const endpoint *group)
{
    if (!name)
        return 0;
    if (!udp_is_multicast(group))
        fail_usage("--interface needs a multicast address, which %s is not",
                   endpoint_address_text(group).text);
    unsigned index = if_nametoindex(name);
    if (index == 0)
        fail("there is no network interface called %s; `ip link` lists those for --interface",
             name);
    return index;
}

/* Joins, and then makes `address` the one to bind. */
static bool join_group(int handle, socket_address *address, unsigned interface)
{
    bool is_v6 = address->any.sa_family == AF_INET6;
    int level = is_v6 ? IPPROTO_IPV6 : IPPROTO_IP;
    struct group_req request = {.gr_interface = interface};
    memcpy(&request.gr_group, address, sizeof *address);
    /* Other programs on this machine may listen too, and their groups are not ours. */
    setsockopt(handle, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
#if defined(IP_MULTICAST_ALL) && defined(IPV6_MULTICAST_ALL)
    setsockopt(handle, level, is_v6 ? IPV6_MULTICAST_ALL : IP_MULTICAST_ALL, &(int){0},
               sizeof(int));
#endif
    if (is_v6) {
        address->v6.sin6_scope_id = interface;
        /* A group of one link can be bound only with its interface. */
        if (interface == 0 && (address->v6.sin6_addr.s6_addr[1] & 0x0F) <= LINK_LOCAL_SCOPE)
            address->v6.sin6_addr = in6addr_any;
    }
    return setsockopt(handle, level, MCAST_JOIN_GROUP, &request, sizeof request) == 0;
}

int udp_try_listen(endpoint *local, unsigned interface)
{
    socket_address address;
    socklen_t size = to_socket_address(local, &address);
    int handle = socket(address.any.sa_family, SOCK_DGRAM, 0);
    if (handle < 0)
        return -1;
    fcntl(handle, F_SETFL, O_NONBLOCK);
    setsockopt(handle, SOL_SOCKET, SO_TIMESTAMP, &(int){1}, sizeof(int));
    setsockopt(handle, SOL_SOCKET, SO_RCVBUF, &(int){SOCKET_BUFFER_BYTES}, sizeof(int));
    if ((udp_is_multicast(local) && !join_group(handle, &address, interface)) ||
        bind(handle, &address.any, size) != 0 || getsockname(handle, &address.any, &size) != 0) {
        int error = errno;
        close(handle);
        errno = error;
        return -1;
    }
    local->port = from_socket_address(&address).port;
    return handle;
}

int udp_listen(endpoint *local, unsigned interface)
{
    int handle = udp_try_listen(local, interface);
    if (handle >= 0)
        return handle;
    int error = errno;
    if (error == EADDRINUSE)
        fail("cannot listen on %s: the port is already in use; stop the other program, or pick "
             "another port with --listen",
             endpoint_text(local).text);
    if (udp_is_multicast(local))
        fail("cannot join the multicast group %s: %s; name its network with --interface",
             endpoint_text(local).text,
             error == ENODEV ? "there is no route to it" : strerror(error));
    fail("cannot listen on %s: %s; give one of this machine's addresses with --listen",
         endpoint_text(local).text, strerror(error));
}

static bool send_through(int handle, unsigned version, unsigned interface)
{
    if (version == 6)
        return setsockopt(handle, IPPROTO_IPV6, IPV6_MULTICAST_IF, &interface, sizeof interface) ==
               0;
    struct ip_mreqn request = {.imr_ifindex = (int)interface};
    return setsockopt(handle, IPPROTO_IP, IP_MULTICAST_IF, &request, sizeof request) == 0;
}

int udp_open_towards(const endpoint *peer, unsigned interface)
{
    static const uint8_t V6_LOOPBACK[16] = {[15] = 1};
    if (peer->port == 0)
        fail_usage("--to needs a port from 1 to 65535");
    /* A call on this machine need not be open to the network. */
    endpoint local = {.version = peer->version};
    if (peer->version == 4 && peer->address[0] == 127)
        local = endpoint_loopback(0);
    else if (peer->version == 6 && memcmp(peer->address, V6_LOOPBACK, 16) == 0)
        memcpy(local.address, V6_LOOPBACK, 16);
    int handle = udp_try_listen(&local, 0);
    if (handle < 0 || (interface && !send_through(handle, peer->version, interface)))
        fail("cannot open a socket towards %s: %s", endpoint_text(peer).text, strerror(errno));
    return handle;
}

static int64_t arrival_time_us(struct msghdr *message)
{
    int64_t now_us = system_now_us();
    const struct cmsghdr *extra = CMSG_FIRSTHDR(message);
    if (!extra || extra->cmsg_level != SOL_SOCKET || extra->cmsg_type != SCM_TIMESTAMP)
        return now_us;
    struct timeval stamp;
    memcpy(&stamp, CMSG_DATA(extra), sizeof stamp);
    int64_t arrival_us = (int64_t)stamp.tv_sec * 1000000 + stamp.tv_usec - system_unix_offset_us();
    /* The stamp is by the wall clock, which may have been set since. */
    return clamp_i64(arrival_us, now_us - 1000000, now_us);
}

ssize_t udp_receive(int socket, void *bytes, size_t capacity, endpoint *from, int64_t *arrival_us)
{
    socket_address address = {0};
    union {
        struct cmsghdr aligned;
        char bytes[64];
    } extras;
    struct iovec buffer = {bytes, capacity};
    struct msghdr message = {.msg_name = &address,
                             .msg_namelen = sizeof address,
                             .msg_iov = &buffer,
                             .msg_iovlen = 1,
                             .msg_control = &extras,
                             .msg_controllen = sizeof extras};
    ssize_t size = socket < 0 ? -1 : recvmsg(socket, &message, 0);
    if (size >= 0) {
        *from = from_socket_address(&address);
        *arrival_us = arrival_time_us(&message);
    }
    return size;
}

bool udp_send(int socket, const void *bytes, size_t size, const endpoint *to)
{
    socket_address address;
    socklen_t address_size = to_socket_address(to, &address);
    return sendto(socket, bytes, size, 0, &address.any, address_size) >= 0;
}

void udp_wait(const int *sockets, size_t count, int64_t until_us)
{
    struct pollfd watched[4] = {0};
    for (size_t i = 0; i < count; i++)
        watched[i] = (struct pollfd){.fd = sockets[i], .events = POLLIN};
    /* poll counts in milliseconds, so a sleep takes the last part. */
    int64_t whole_ms = clamp_i64((until_us - system_now_us()) / 1000, 0, 1000);
    if (poll(watched, count, (int)whole_ms) == 0 && whole_ms == 0)
        system_sleep_until_us(until_us);
}
