#include "server/http/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

const char *split_host(const char *authority, char host[HOST_SIZE])
{
    bool bracketed = authority[0] == '[';
    const char *start = authority + bracketed;
    size_t length = strcspn(start, bracketed ? "]" : ":");
    if (length >= HOST_SIZE || (bracketed && !start[length])) {
        return NULL;
    }
    snprintf(host, HOST_SIZE, "%.*s", (int)length, start);
    const char *rest = start + length + bracketed;
    if (*rest != ':') {
        return *rest ? NULL : rest;
    }
    return rest[1 + strspn(rest + 1, "0123456789")] ? NULL : rest + 1;
}

bool address_resolve(const char *listen, address *where, char message[CONFIG_MESSAGE_SIZE])
{
    char host[HOST_SIZE];
    const char *port = split_host(listen, host);
    if (!port || !*port || strtol(port, NULL, 10) > UINT16_MAX) {
        return config_fail(message,
                           "--listen takes HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080, not "
                           "\"%.100s\".",
                           listen);
    }
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV}, *found;
    int code = getaddrinfo(*host ? host : "0.0.0.0", port, &hints, &found);
    if (code != 0) {
        return config_fail(message, "Cannot find the host of --listen, \"%s\": %s.", host,
                           gai_strerror(code));
    }
    /* For a name such as localhost, IPv4 is what every client will try. */
    const struct addrinfo *choice = found;
    while (choice->ai_family != AF_INET && choice->ai_next) {
        choice = choice->ai_next;
    }
    choice = choice->ai_family == AF_INET ? choice : found;
    *where = (address){.size = choice->ai_addrlen};
    memcpy(&where->socket, choice->ai_addr, choice->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

int address_listen(address *where, char message[CONFIG_MESSAGE_SIZE])
{
    struct sockaddr *name = (struct sockaddr *)&where->socket;
    int listener = socket(name->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener >= 0 &&
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listener, name, where->size) == 0 && listen(listener, SOMAXCONN) == 0 &&
        getsockname(listener, name, &where->size) == 0) {
        return listener;
    }
    const char *cause = strerror(errno);
    char text[URL_SIZE];
    address_text(where, text);
    snprintf(message, CONFIG_MESSAGE_SIZE,
             "Cannot listen on %s: %s. Choose another address with --listen.", text, cause);
    if (listener >= 0) {
        close(listener);
    }
    return -1;
}

static bool is_loopback_v4(struct in_addr ip)
{
    return ntohl(ip.s_addr) >> 24 == IN_LOOPBACKNET;
}

bool address_is_loopback(const address *where)
{
    if (where->socket.ss_family == AF_INET) {
        return is_loopback_v4(((const struct sockaddr_in *)&where->socket)->sin_addr);
    }
    return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)&where->socket)->sin6_addr);
}

void address_make_reachable(address *where)
{
    if (where->socket.ss_family == AF_INET) {
        struct in_addr *ip = &((struct sockaddr_in *)&where->socket)->sin_addr;
        ip->s_addr = ip->s_addr == INADDR_ANY ? htonl(INADDR_LOOPBACK) : ip->s_addr;
    } else {
        struct in6_addr *ip = &((struct sockaddr_in6 *)&where->socket)->sin6_addr;
        *ip = IN6_IS_ADDR_UNSPECIFIED(ip) ? in6addr_loopback : *ip;
    }
}

void address_text(const address *where, char text[URL_SIZE])
{
    char host[URL_SIZE / 2] = "", port[8] = "";
    getnameinfo((const struct sockaddr *)&where->socket, where->size, host, sizeof host, port,
                sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(text, URL_SIZE, strchr(host, ':') ? "[%s]:%s" : "%s:%s", host, port);
}

bool host_is_loopback(const char *host)
{
    struct in_addr v4;
    struct in6_addr v6;
    const char *last_label = strrchr(host, '.');
    return strcasecmp(last_label ? last_label + 1 : host, "localhost") == 0 ||
           (inet_pton(AF_INET, host, &v4) == 1 && is_loopback_v4(v4)) ||
           (inet_pton(AF_INET6, host, &v6) == 1 && IN6_IS_ADDR_LOOPBACK(&v6));
}
