/* The HTTP server. Call everything but http_notify on one thread. */
#ifndef SERVER_HTTP_H
#define SERVER_HTTP_H

#include "server/http/address.h"
#include "server/jobs/jobs.h"

typedef struct http http;

/* Checks the address, the tokens and the certificate, but does not listen yet. It lowers the
 * limits on connections and waiters if the process may not open that many files. */
http *http_create(config *settings, char message[CONFIG_MESSAGE_SIZE]);

bool http_listen(http *server, char url[URL_SIZE], char message[CONFIG_MESSAGE_SIZE]);

/* A jobs_observer. */
void http_notify(void *server, const char *id, bool ended, char *document);

/* Once, before http_serve: other threads read these two without a lock. */
void http_attach(http *server, store *queue, jobs *workers);

/* Serves until `interrupt` can be read. It may be called again to go on. */
void http_serve(http *server, int interrupt);

/* Refuses new jobs, answers waiting clients once running jobs are back in the queue, and returns
 * when no request is left. */
void http_drain(http *server);

/* Keeps the old tokens if the new ones cannot be read. */
void http_reload_tokens(http *server);

/* Only after http_drain, or before http_serve. */
void http_free(http *server);

#endif
