/* News from workers: all of a daemon's in one statement, which takes an array for each member. */
#include "server/store/postgres/internal.h"
#include "server/store/records.h"

#include <stdlib.h>
#include <string.h>

enum { IDS, ATTEMPTS, LEASES, STATES, FIRST_SEQS, RECORDS, TENSORS, OUTCOMES, ARRAYS };

/* $9 is the lease's duration, $10 RECORD_BYTES and $11 RECORDS_PER_ROW. Of an update's `total`
 * records, the first `known` are stored already. Gives the places of the updates that applied. */
static const char sql[] =
    "WITH held AS ("
    "  SELECT given.*, length(records) / $10 AS total, last_seq + 1 - first_seq AS known"
    "  FROM unnest($1, $2, $3, $4, $5, $6, $7, $8) WITH ORDINALITY"
    "    AS given (job, attempt, lease, state, first_seq, records, tensor, outcome, place),"
    "  LATERAL (SELECT last_seq FROM waring.jobs WHERE id = job AND state " IS "1"
    "    AND attempt = given.attempt AND lease = given.lease FOR UPDATE) AS locked"
    "  WHERE first_seq <= last_seq + 1), "
    "moved AS ("
    "  UPDATE waring.jobs SET state = held.state,"
    "    attempt = held.attempt - (held.state = 0)::int,"
    "    lease_ends_at = clock_timestamp() + $9" MICROSECONDS ","
    "    started_at = CASE WHEN held.state > 0 THEN started_at END,"
    "    finished_at = CASE WHEN held.state > 1 THEN clock_timestamp() END,"
    "    tensor = coalesce(held.tensor, jobs.tensor),"
    "    last_seq = greatest(last_seq, first_seq + total - 1),"
    "    latest = CASE WHEN known < total"
    "      THEN substr(records, ((total - 1) * $10 + 1)::int) ELSE latest END"
    "  FROM held WHERE id = job), "
    "appended AS ("
    "  INSERT INTO waring.progress SELECT job, first_seq + least(done + $11, total) - 1,"
    "    substr(records, (done * $10 + 1)::int, ($11 * $10)::int)"
    "  FROM held, generate_series(known, total - 1, $11) AS done), "
    "ended AS ("
    "  INSERT INTO waring.outcomes SELECT job, outcome FROM held"
    "  WHERE state > 1 AND outcome IS NOT NULL) "
    "SELECT place FROM held";

static void add_update(pg_array arrays[ARRAYS], const store_update *update)
{
    pg_array_add_text(&arrays[IDS], update->id);
    pg_array_add_integer(&arrays[ATTEMPTS], update->attempt);
    pg_array_add_integer(&arrays[LEASES], update->lease);
    pg_array_add_integer(&arrays[STATES], update->state);
    pg_array_add_integer(&arrays[FIRST_SEQS], update->record_count ? update->records[0].seq : 1);
    unsigned char *bytes = pg_array_add(&arrays[RECORDS], update->record_count * RECORD_BYTES);
    if (bytes) {
        records_encode(update->records, update->record_count, bytes);
    }
    pg_array_add_text(&arrays[TENSORS], update->tensor);
    pg_array_add_text(&arrays[OUTCOMES], update->outcome);
}

static void apply(pg *connection, store_update *updates, size_t count, int64_t lease_duration)
{
    static const pg_type types[ARRAYS] = {PG_TEXT,   PG_BIGINT, PG_BIGINT, PG_BIGINT,
                                          PG_BIGINT, PG_BYTEA,  PG_TEXT,   PG_TEXT};
    pg_array arrays[ARRAYS];
    for (int i = 0; i < ARRAYS; i++) {
        arrays[i] = pg_array_of(types[i], count);
    }
    for (size_t i = 0; i < count; i++) {
        add_update(arrays, &updates[i]);
    }
    int applied = pg_query(connection, sql, "aaaaaaaalii", &arrays[0], &arrays[1], &arrays[2],
                           &arrays[3], &arrays[4], &arrays[5], &arrays[6], &arrays[7],
                           lease_duration, RECORD_BYTES, RECORDS_PER_ROW);
    for (int row = 0; row < applied; row++) {
        updates[pg_integer(connection, row, 0) - 1].applied = true;
    }
    for (int i = 0; i < ARRAYS; i++) {
        free(arrays[i].bytes);
    }
}

/* How many fit one statement, which the server bounds by 1 GB. One always does. */
static size_t count_fitting(const store_update *updates, size_t count)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        size += updates[i].record_count * RECORD_BYTES;
        size += updates[i].outcome ? strlen(updates[i].outcome) : 0;
        if (i > 0 && size > STORE_MAX_DOCUMENT) {
            return i;
        }
    }
    return count;
}

static void apply_all(pg *connection, store_update *updates, size_t count, int64_t lease_duration)
{
    if (count_fitting(updates, count) == count) {
        apply(connection, updates, count, lease_duration);
        return;
    }
    pg_begin(connection);
    for (size_t done = 0, lot; done < count; done += lot) {
        lot = count_fitting(updates + done, count - done);
        apply(connection, updates + done, lot, lease_duration);
    }
    pg_end(connection, true);
}

store_status postgres_update(store *base, store_update *updates, size_t count,
                             int64_t lease_duration)
{
    for (size_t i = 0; i < count; i++) {
        updates[i].applied = false;
    }
    pg_loan loan;
    if (!borrow(base, FOR_UPDATES, &loan)) {
        return STORE_UNAVAILABLE;
    }
    apply_all(loan.connection, updates, count, lease_duration);
    store_status status = pg_return(&loan, STORE_OK);
    for (store_update *update = updates; update < updates + count; update++) {
        update->applied &= status == STORE_OK;
        if (update->applied && update->state == JOB_QUEUED) {
            announce(base, STORE_EVENT_QUEUED, NULL);
        }
        if (update->applied && (update->record_count > 0 || job_has_ended(update->state))) {
            announce(base, STORE_EVENT_CHANGED, update->id);
        }
    }
    return status;
}
