/* What the files of the PostgreSQL store share.
 *
 * A change is one statement wherever it can be. The server then commits it without waiting for
 * the daemon, so a daemon that is paused or cut off holds no lock that another needs. */
#ifndef SERVER_STORE_POSTGRES_INTERNAL_H
#define SERVER_STORE_POSTGRES_INTERNAL_H

#include "server/store/postgres/notices.h"
#include "server/store/postgres/pool.h"

enum { PAYLOAD_PART = 4 << 20 /* bytes in a row, and so in libpq's buffers */ };

/* In SQL, after a number of microseconds. */
#define MICROSECONDS " * interval '1 microsecond'"

/* In SQL, an = that no index serves. It keeps the planner to the index of a unique column. */
#define IS "IS NOT DISTINCT FROM "

typedef struct postgres_store {
    store base;
    pg_pool *pool;
    notices *notices;
    char url[];
} postgres_store;

static inline postgres_store *postgres_of(store *base)
{
    return (postgres_store *)base;
}

static inline bool borrow(store *base, pg_use use, pg_loan *loan)
{
    return pg_borrow(postgres_of(base)->pool, use, loan);
}

static inline void announce(store *base, store_event event, const char *id)
{
    notices_post(postgres_of(base)->notices, event, id);
}

/* Whether this release may use the tables as they are; if not, the connection has failed. */
bool postgres_schema_is_current(pg *connection);

/* Creates or migrates, in one transaction, while other daemons wait. */
bool postgres_schema_update(pg *connection);

/* The functions of store.h. */
void postgres_add_job_functions(store *base);
void postgres_add_queue_functions(store *base);
store_status postgres_submit(store *base, const store_submission *new, store_job *job);
store_status postgres_update(store *base, store_update *updates, size_t count,
                             int64_t lease_duration);

/* Columns of waring.jobs, and the functions that read a row which begins with them. */
#define MARK_COLUMNS "id, state, attempt, last_seq"
#define JOB_COLUMNS                                                                           \
    "id, state, attempt, serial, created_at, started_at, finished_at, latest, name, tensor, " \
    "settings"
#define OUTCOME_COLUMN "(SELECT document FROM waring.outcomes WHERE job = id)"
enum { MARK_COLUMN_COUNT = 4, JOB_COLUMN_COUNT = 11 };

store_mark postgres_read_mark(const pg *connection, int row);
store_job postgres_read_job(pg *connection, int row);

#endif
