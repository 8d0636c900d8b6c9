/* What workers and upkeep ask of the store. In the SQL, states are the numbers of job_state, and
 * every time is the server's, so the daemons' clocks need not agree. */
#include "server/store/postgres/internal.h"

#include <stdlib.h>
#include <string.h>

/* In SQL: this transaction's commit does not wait for the disk. The next durable one takes it
 * along, and until then a crash of the server can only undo it whole. */
#define COMMIT_QUICKLY "set_config('synchronous_commit', 'off', true)"

#define LONGEST_AGE (SECOND * 86400 * 365 * 1000) /* the server's calendar has an end */

/* In SQL: a column of the job's payload, if that has at most $7 bytes and is in one part. */
#define SMALL(column)                                                             \
    "CASE WHEN payload_size <= $7 THEN (SELECT " column " FROM waring.payloads p" \
    "  WHERE p.job = id AND start = 0 AND length(bytes) = payload_size) END"

static store_status claim(store *base, const store_offer *offer, store_claim *claimed,
                          store_payload *payload)
{
    static const char sql[] =
        "WITH oldest AS ("
        "  SELECT id AS job, needed FROM waring.jobs,"
        "    LATERAL (SELECT CASE WHEN attempt >= $4 THEN $2 ELSE memory END) AS need (needed)"
        "  WHERE state = 0 AND memory <= $2"
        "    AND (needed <= $1 OR created_at <= now() - $3" MICROSECONDS ")"
        "  ORDER BY serial LIMIT 1 FOR UPDATE OF jobs SKIP LOCKED) "
        "UPDATE waring.jobs SET state = 1, attempt = attempt + 1, lease = $5,"
        "  started_at = clock_timestamp(), lease_ends_at = clock_timestamp() + $6" MICROSECONDS " "
        "FROM oldest WHERE id = job AND needed <= $1 "
        "RETURNING id, attempt, needed, last_seq, started_at, created_at, " SMALL(
            "request") ", " SMALL("bytes") ", " COMMIT_QUICKLY;
    *payload = (store_payload){0};
    pg_loan loan;
    if (!borrow(base, FOR_WORKERS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    pg *connection = loan.connection;
    if (!pg_query(connection, sql, "lllilli", offer->free_memory, offer->total_memory,
                  offer->patience, offer->alone_after, offer->lease, offer->lease_duration,
                  STORE_SMALL_PAYLOAD)) {
        return pg_return(&loan, STORE_NOT_FOUND);
    }
    *claimed = (store_claim){.attempt = (int)pg_integer(connection, 0, 1),
                             .memory = pg_integer(connection, 0, 2),
                             .last_seq = pg_integer(connection, 0, 3),
                             .waited = pg_time(connection, 0, 4) - pg_time(connection, 0, 5)};
    pg_copy_id(connection, 0, 0, claimed->id);
    payload->request = pg_copy(connection, 0, 6);
    payload->bytes = pg_copy(connection, 0, 7);
    pg_bytes(connection, 0, 7, &payload->size);
    store_status status = pg_return(&loan, STORE_OK);
    if (status != STORE_OK) {
        store_payload_free(payload);
    }
    return status;
}

/* Reads the part at *start and moves past it. The first part allocates the payload. */
static store_status read_part(pg *connection, const char *id, size_t *start, store_payload *payload)
{
    if (!pg_query(connection,
                  "SELECT bytes, request, (SELECT payload_size FROM waring.jobs WHERE id = job) "
                  "FROM waring.payloads WHERE job = $1 AND start = $2",
                  "sl", id, (int64_t)*start)) {
        return STORE_NOT_FOUND;
    }
    size_t size;
    const unsigned char *bytes = pg_bytes(connection, 0, 0, &size);
    if (*start == 0) {
        payload->size = pg_integer(connection, 0, 2);
        payload->request = pg_copy(connection, 0, 1);
        payload->bytes = malloc(payload->size + 1);
    }
    if (!payload->bytes) {
        return STORE_UNAVAILABLE;
    }
    if (!payload->request || size > payload->size - *start || (size == 0 && payload->size > 0)) {
        return STORE_NOT_FOUND; /* damaged */
    }
    memcpy((char *)payload->bytes + *start, bytes, size);
    *start += size;
    return STORE_OK;
}

/* Parts never change, so they need no common snapshot, and claims get their turn between them. */
static store_status read_payload(store *base, const char *id, store_payload *payload)
{
    *payload = (store_payload){0};
    size_t start = 0;
    store_status status;
    do {
        pg_loan loan;
        status = borrow(base, FOR_WORKERS, &loan)
                     ? pg_return(&loan, read_part(loan.connection, id, &start, payload))
                     : STORE_UNAVAILABLE;
    } while (status == STORE_OK && start < payload->size);
    if (status != STORE_OK) {
        store_payload_free(payload);
    }
    return status;
}

/* ---- Upkeep ---- */

static store_status peek(store *base, store_mark *marks, size_t count)
{
    pg_loan loan;
    if (!borrow(base, FOR_CLIENTS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    pg_array ids = pg_array_of(PG_TEXT, count);
    for (size_t i = 0; i < count; i++) {
        pg_array_add_text(&ids, marks[i].id);
        marks[i].found = false;
    }
    int found = pg_query(loan.connection,
                         "SELECT " MARK_COLUMNS ", place FROM unnest($1) WITH ORDINALITY "
                         "AS given (job, place) JOIN waring.jobs ON id = job",
                         "a", &ids);
    for (int row = 0; row < found; row++) {
        int64_t place = pg_integer(loan.connection, row, MARK_COLUMN_COUNT);
        marks[place - 1] = postgres_read_mark(loan.connection, row);
    }
    free(ids.bytes);
    return pg_return(&loan, STORE_OK);
}

/* Few enough for a fraction of a second. */
static void delete_unused_parts(pg *connection)
{
    pg_query(connection,
             "DELETE FROM waring.payloads WHERE (job, start) IN ("
             "  SELECT job, start FROM waring.payloads WHERE unused"
             "  LIMIT 32 FOR UPDATE SKIP LOCKED) "
             "RETURNING " COMMIT_QUICKLY,
             "");
}

/* Every node calls this each second, whatever its settings, so it also takes back the disk. */
static store_status reclaim(store *base, const store_recovery *recovery, size_t limit,
                            store_mark *marks, size_t *count)
{
    static const char sql[] =
        "WITH dropped AS MATERIALIZED ("
        "  SELECT id AS job, attempt >= $2 AS fails FROM waring.jobs"
        "  WHERE state = 1 AND (lease_ends_at <= now() OR $1 = 1)"
        "  ORDER BY id LIMIT $4 FOR UPDATE SKIP LOCKED), "
        "errors AS (INSERT INTO waring.outcomes SELECT job, $3 FROM dropped WHERE fails) "
        "UPDATE waring.jobs SET state = CASE WHEN fails THEN 3 ELSE 0 END,"
        "  started_at = CASE WHEN fails THEN started_at END,"
        "  finished_at = CASE WHEN fails THEN clock_timestamp() END "
        "FROM dropped WHERE id = job RETURNING " MARK_COLUMNS;
    *count = 0;
    pg_loan loan;
    if (!borrow(base, FOR_WORKERS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    delete_unused_parts(loan.connection);
    *count = pg_query(loan.connection, sql, "iisl", recovery->every_lease, recovery->max_attempts,
                      recovery->error, (int64_t)limit);
    for (size_t i = 0; i < *count; i++) {
        marks[i] = postgres_read_mark(loan.connection, (int)i);
        announce(base, marks[i].state == JOB_QUEUED ? STORE_EVENT_QUEUED : STORE_EVENT_CHANGED,
                 marks[i].id);
    }
    return pg_return(&loan, STORE_OK);
}

static store_status expire(store *base, int64_t age, size_t limit, size_t *count)
{
    *count = 0;
    pg_loan loan;
    if (!borrow(base, FOR_CLIENTS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    *count = pg_query(loan.connection,
                      "DELETE FROM waring.jobs WHERE id = ANY (ARRAY("
                      "  SELECT id FROM waring.jobs WHERE finished_at < now() - $1" MICROSECONDS
                      "  ORDER BY finished_at LIMIT $2 FOR UPDATE SKIP LOCKED)) "
                      "RETURNING " COMMIT_QUICKLY,
                      "ll", age < LONGEST_AGE ? age : LONGEST_AGE, (int64_t)limit);
    return pg_return(&loan, STORE_OK);
}

static store_status count_jobs(store *base, int64_t counts[JOB_STATES])
{
    pg_loan loan;
    if (!borrow(base, FOR_CLIENTS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    pg_query(loan.connection,
             "SELECT sum(jobs[0])::int8, sum(jobs[1])::int8, sum(jobs[2])::int8,"
             "  sum(jobs[3])::int8, sum(jobs[4])::int8 FROM waring.counts",
             "");
    for (int state = 0; state < JOB_STATES; state++) {
        counts[state] = pg_integer(loan.connection, 0, state);
    }
    return pg_return(&loan, STORE_OK);
}

static store_status count_larger(store *base, int64_t memory, int64_t *count)
{
    *count = 0;
    pg_loan loan;
    if (!borrow(base, FOR_CLIENTS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    pg_query(loan.connection, "SELECT count(*) FROM waring.jobs WHERE state = 0 AND memory > $1",
             "l", memory);
    *count = pg_integer(loan.connection, 0, 0);
    return pg_return(&loan, STORE_OK);
}

static store_status check(store *base)
{
    pg_loan loan;
    if (!borrow(base, FOR_CHECKS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    pg *connection = loan.connection;
    if (postgres_schema_is_current(connection) &&
        pg_query(connection, "SELECT WHERE current_setting('transaction_read_only') = 'on'", "")) {
        pg_break(connection, "the database is read-only");
    }
    store_status status = pg_return(&loan, STORE_OK);
    return status == STORE_OK && pg_pool_saw_full_disk(loan.pool) ? STORE_DISK_FULL : status;
}

void postgres_add_queue_functions(store *base)
{
    base->claim = claim;
    base->payload = read_payload;
    base->update = postgres_update;
    base->peek = peek;
    base->reclaim = reclaim;
    base->expire = expire;
    base->count = count_jobs;
    base->count_larger = count_larger;
    base->check = check;
}
