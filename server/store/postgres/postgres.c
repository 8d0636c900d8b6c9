/* Opening and closing the store. */
#include "server/store/postgres/postgres.h"

#include "server/store/postgres/internal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { OLDEST_SERVER = 120000 };

static bool prepare_database(const char *url, char *message)
{
    const char *fault = pg_url_fault(url);
    if (fault) {
        snprintf(message, STORE_MESSAGE_SIZE, "The URL of --database is not valid. %s.", fault);
        return false;
    }
    pg connection;
    bool connected = pg_open(&connection, url), ready = false;
    int version = PQserverVersion(connection.handle);
    if (version > 0 && version < OLDEST_SERVER) {
        snprintf(message, STORE_MESSAGE_SIZE, "--database needs PostgreSQL %d or later.",
                 OLDEST_SERVER / 10000);
    } else if (!connected) {
        snprintf(message, STORE_MESSAGE_SIZE,
                 "Cannot connect to PostgreSQL (%s). Check --database, and that the server is up.",
                 connection.failure);
    } else if (postgres_schema_update(&connection)) {
        ready = true;
    } else {
        snprintf(message, STORE_MESSAGE_SIZE, "Cannot use the PostgreSQL database %.64s: %s.",
                 PQdb(connection.handle), connection.failure);
    }
    pg_close(&connection);
    return ready;
}

static void set_listener(store *base, store_listener listener, void *context)
{
    notices_listen(postgres_of(base)->notices, listener, context);
}

static void close_store(store *base)
{
    postgres_store *self = postgres_of(base);
    if (self->notices) {
        notices_stop(self->notices);
    }
    pg_pool_free(self->pool);
    free(self);
}

store *postgres_store_open(const char *url, char message[STORE_MESSAGE_SIZE])
{
    if (!prepare_database(url, message)) {
        return NULL;
    }
    size_t url_size = strlen(url) + 1;
    postgres_store *self = calloc(1, sizeof *self + url_size);
    if (self) {
        self->base = (store){.shared = true, .listen = set_listener, .close = close_store};
        postgres_add_job_functions(&self->base);
        postgres_add_queue_functions(&self->base);
        memcpy(self->url, url, url_size);
        self->pool = pg_pool_create(self->url, postgres_schema_is_current);
        self->notices = notices_start(self->url);
        if (self->pool && self->notices) {
            return &self->base;
        }
        close_store(&self->base);
    }
    snprintf(message, STORE_MESSAGE_SIZE,
             "There is not enough memory, or no thread or file left, to open the store.");
    return NULL;
}
