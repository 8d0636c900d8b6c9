/* A few connections that threads take turns with, opened when needed and again after a failure. */
#ifndef SERVER_STORE_POSTGRES_POOL_H
#define SERVER_STORE_POSTGRES_POOL_H

#include "server/store/postgres/pg.h"

/* Each has a share of its own, so that no flood of requests delays a heartbeat. */
typedef enum pg_use { FOR_CLIENTS, FOR_WORKERS, FOR_UPDATES, FOR_CHECKS, PG_USES } pg_use;

typedef struct pg_pool pg_pool;

/* What a thread holds between pg_borrow and pg_return. */
typedef struct pg_loan {
    pg_pool *pool;
    pg_use use;
    pg *connection;
} pg_loan;

/* `url` outlives the pool. `accept` may refuse a new connection, through pg_fail. */
pg_pool *pg_pool_create(const char *url, bool (*accept)(pg *connection));
void pg_pool_free(pg_pool *pool);

/* False, with the cause logged, if there is no connection to be had. */
bool pg_borrow(pg_pool *pool, pg_use use, pg_loan *loan);

/* Gives `status`, unless a statement failed: that is then logged. */
store_status pg_return(const pg_loan *loan, store_status status);

/* Whether a statement has just failed for lack of disk. */
bool pg_pool_saw_full_disk(pg_pool *pool);

#endif
