/* What clients ask of the store. In the SQL, states are the numbers of job_state. */
#include "server/store/postgres/internal.h"
#include "server/store/records.h"

#define BY_KEY " WHERE id = $1 AND owner " IS "$2"

store_mark postgres_read_mark(const pg *connection, int row)
{
    store_mark mark = {.found = true,
                       .state = (job_state)pg_integer(connection, row, 1),
                       .attempt = (int)pg_integer(connection, row, 2),
                       .last_seq = pg_integer(connection, row, 3)};
    pg_copy_id(connection, row, 0, mark.id);
    return mark;
}

store_job postgres_read_job(pg *connection, int row)
{
    store_job job = {.state = (job_state)pg_integer(connection, row, 1),
                     .attempt = (int)pg_integer(connection, row, 2),
                     .serial = pg_integer(connection, row, 3),
                     .created_at = pg_time(connection, row, 4),
                     .started_at = pg_time(connection, row, 5),
                     .finished_at = pg_time(connection, row, 6),
                     .name = pg_copy(connection, row, 8),
                     .tensor = pg_copy(connection, row, 9),
                     .settings = pg_copy(connection, row, 10)};
    pg_copy_id(connection, row, 0, job.id);
    size_t size;
    const unsigned char *latest = pg_bytes(connection, row, 7, &size);
    records_decode(latest, size, 0, 1, &job.latest);
    return job;
}

static store_status get(store *base, store_key key, bool with_outcome, store_job *job)
{
    *job = (store_job){0};
    pg_loan loan;
    if (!borrow(base, FOR_CLIENTS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    bool found = pg_query(loan.connection,
                          "SELECT " JOB_COLUMNS ", CASE WHEN $3 = 1 AND state >= 2 "
                          "THEN " OUTCOME_COLUMN " END FROM waring.jobs" BY_KEY,
                          "ssi", key.id, key.owner, with_outcome);
    if (found) {
        *job = postgres_read_job(loan.connection, 0);
        job->outcome = pg_copy(loan.connection, 0, JOB_COLUMN_COUNT);
    }
    store_status status = pg_return(&loan, found ? STORE_OK : STORE_NOT_FOUND);
    if (status != STORE_OK) {
        store_job_free(job);
    }
    return status;
}

static store_status list(store *base, const store_filter *filter, store_job *jobs, size_t *count)
{
    *count = 0;
    pg_loan loan;
    if (!borrow(base, FOR_CLIENTS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    /* The second asks for a range of states, so that only jobs_by_owner_state has its order. */
    const char *sql =
        filter->state == JOB_STATES
            ? "SELECT " JOB_COLUMNS " FROM waring.jobs WHERE owner = $1 AND serial < $2 "
              "ORDER BY serial DESC LIMIT $3"
            : "SELECT " JOB_COLUMNS " FROM waring.jobs WHERE owner = $1 AND state >= $4 "
              "AND (state, serial) < ($4, $2) ORDER BY state DESC, serial DESC LIMIT $3";
    *count = pg_query(loan.connection, sql, "slli", filter->owner, filter->before,
                      (int64_t)filter->limit, filter->state);
    for (size_t i = 0; i < *count; i++) {
        jobs[i] = postgres_read_job(loan.connection, (int)i);
    }
    store_status status = pg_return(&loan, STORE_OK);
    while (status != STORE_OK && *count > 0) {
        store_job_free(&jobs[--*count]);
    }
    return status;
}

static store_status progress(store *base, store_key key, int64_t after, size_t limit,
                             job_record *records, size_t *count, store_mark *mark)
{
    *count = 0;
    *mark = (store_mark){0};
    pg_loan loan;
    if (!borrow(base, FOR_CLIENTS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    /* The row with the last record wanted ends less than a full row after it. */
    int64_t reach = (int64_t)limit + RECORDS_PER_ROW;
    int64_t end = after > INT64_MAX - reach ? INT64_MAX : after + reach;
    if (pg_query(loan.connection,
                 "SELECT " MARK_COLUMNS ", (SELECT string_agg(records, '' ORDER BY p.last_seq)"
                 "  FROM waring.progress p WHERE job = id AND p.last_seq > $3 AND p.last_seq < $4) "
                 "FROM waring.jobs" BY_KEY,
                 "ssll", key.id, key.owner, after, end)) {
        *mark = postgres_read_mark(loan.connection, 0);
        size_t size;
        const unsigned char *bytes = pg_bytes(loan.connection, 0, MARK_COLUMN_COUNT, &size);
        *count = records_decode(bytes, size, after, limit, records);
    }
    return pg_return(&loan, mark->found ? STORE_OK : STORE_NOT_FOUND);
}

/* Locks the job, makes the change if its state allows, and gives whether it did. */
#define GUARDED(allowed, change)                                                            \
    "WITH found AS (SELECT " allowed " AS allowed FROM waring.jobs" BY_KEY " FOR UPDATE), " \
    "changed AS (" change " WHERE id = $1 AND (SELECT allowed FROM found)) "                \
    "SELECT allowed FROM found"

static store_status change_job(store *base, store_key key, const char *guarded_sql)
{
    pg_loan loan;
    if (!borrow(base, FOR_CLIENTS, &loan)) {
        return STORE_UNAVAILABLE;
    }
    if (!pg_query(loan.connection, guarded_sql, "ss", key.id, key.owner)) {
        return pg_return(&loan, STORE_NOT_FOUND);
    }
    return pg_return(&loan, pg_integer(loan.connection, 0, 0) ? STORE_OK : STORE_CONFLICT);
}

static store_status cancel(store *base, store_key key)
{
    store_status status = change_job(
        base, key,
        GUARDED("state < 2", "UPDATE waring.jobs SET state = 4, finished_at = clock_timestamp()"));
    if (status == STORE_OK) {
        announce(base, STORE_EVENT_CANCELLED, key.id);
    }
    return status;
}

static store_status remove_job(store *base, store_key key)
{
    return change_job(base, key, GUARDED("state >= 2", "DELETE FROM waring.jobs"));
}

void postgres_add_job_functions(store *base)
{
    base->submit = postgres_submit;
    base->get = get;
    base->list = list;
    base->progress = progress;
    base->cancel = cancel;
    base->remove = remove_job;
}
