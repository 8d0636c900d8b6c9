/* Tells the other daemons what this one did, and hears what they did, through NOTIFY and LISTEN. */
#ifndef SERVER_STORE_POSTGRES_NOTICES_H
#define SERVER_STORE_POSTGRES_NOTICES_H

#include "server/store/store.h"

typedef struct notices notices;

/* `url` outlives it. It is listening when this returns, if the server can be reached. */
notices *notices_start(const char *url);

/* Sends what is pending first. */
void notices_stop(notices *self);

/* After the change has committed. Never waits for the server. */
void notices_post(notices *self, store_event event, const char *id);

void notices_listen(notices *self, store_listener listener, void *context);

#endif
