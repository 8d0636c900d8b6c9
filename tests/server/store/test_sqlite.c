/* The store's contract on SQLite, and what is particular to a data directory. */
#include "tests/server/store/contract.h"
#include "tests/support/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static char directory[SCRATCH_PATH_SIZE];
static char message[STORE_MESSAGE_SIZE];
static char large[1 << 20];

/* The test program is linked so that the store's own calls of fdatasync come here. */
static atomic_int syncs, sync_error;
int counted_fdatasync(int file) __asm__("__wrap_fdatasync");
int counted_fdatasync(int file)
{
    syncs++;
    errno = sync_error;
    return sync_error ? -1 : (int)syscall(SYS_fdatasync, file);
}

void backend_create(void)
{
    scratch_create(directory);
}

void backend_destroy(void)
{
    scratch_remove(directory);
}

store *backend_open(void)
{
    store *opened = store_open(NULL, directory, message);
    ck_assert_msg(opened, "%s", message);
    return opened;
}

static const char *path_of(const char *folder, const char *name)
{
    static char path[2 * SCRATCH_PATH_SIZE];
    snprintf(path, sizeof path, "%s/%s/%s", directory, folder, name);
    return path;
}

static bool has_payload_file(int number)
{
    return access(path_of("payloads", key_of(number).id), F_OK) == 0;
}

/* Closes the store, runs `sql` as another program would, and gives its last first column. */
static int run_sql(const char *sql)
{
    if (subject) {
        subject->close(subject);
        subject = NULL;
    }
    sqlite3 *database;
    ck_assert_int_eq(sqlite3_open(path_of(".", "waring.db"), &database), SQLITE_OK);
    int value = 0;
    while (*sql) {
        sqlite3_stmt *statement;
        ck_assert_int_eq(sqlite3_prepare_v2(database, sql, -1, &statement, &sql), SQLITE_OK);
        value = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int(statement, 0) : 0;
        ck_assert_int_eq(sqlite3_finalize(statement), SQLITE_OK);
    }
    sqlite3_close(database);
    return value;
}

static void assert_refused(const char *words)
{
    ck_assert_ptr_null(store_open(NULL, directory, message));
    ck_assert_msg(strstr(message, words), "%s", message);
}

static store_status try_submit(int number, size_t size)
{
    store_submission submission = submission_of(number);
    submission.payload = (store_payload){"{}", large, size};
    store_job job;
    store_status status = subject->submit(subject, &submission, &job);
    store_job_free(&job);
    return status;
}

START_TEST(a_second_user_of_the_directory_is_refused)
{
    assert_refused("Another waringd");
    submit_jobs(1, 1);
}
END_TEST

START_TEST(newer_and_foreign_databases_are_refused_untouched)
{
    run_sql("PRAGMA journal_mode = DELETE; PRAGMA user_version = 999");
    assert_refused("version 999, newer");
    ck_assert(run_sql("SELECT journal_mode = 'delete' FROM pragma_journal_mode"));
    run_sql("PRAGMA user_version = 0; PRAGMA application_id = 0");
    assert_refused("another program");
}
END_TEST

START_TEST(a_migration_that_fails_changes_nothing)
{
    /* Version 0 with only its last table, so the migration fails at its last statement. */
    run_sql("DROP TABLE jobs; DROP TABLE payloads; DROP TABLE outcomes; DROP TABLE progress;"
            "DROP TABLE runs; DROP TABLE counts; PRAGMA user_version = 0");
    assert_refused("already exists");
    ck_assert_int_eq(run_sql("SELECT count(*) FROM sqlite_master"), 1);
    ck_assert_int_eq(run_sql("PRAGMA user_version"), 0);
}
END_TEST

START_TEST(payload_files_go_with_their_jobs)
{
    for (int number = 1; number <= 3; number++) {
        ck_assert_int_eq(try_submit(number, sizeof large), STORE_OK);
    }
    store_submission refused = submission_of(4);
    refused.payload = (store_payload){"{}", large, sizeof large};
    refused.max_queued = 0;
    store_job job;
    ck_assert_int_eq(subject->submit(subject, &refused, &job), STORE_QUEUE_FULL);
    run_next(JOB_SUCCEEDED, "{}");
    ck_assert_int_eq(subject->cancel(subject, key_of(2)), STORE_OK);
    ck_assert(!has_payload_file(1) && !has_payload_file(2) && !has_payload_file(4));

    ck_assert_int_eq(close(open(path_of("payloads", key_of(9).id), O_CREAT | O_WRONLY, 0600)), 0);
    store_reopen();
    ck_assert(has_payload_file(3) && !has_payload_file(9));

    store_payload payload;
    ck_assert_int_eq(truncate(path_of("payloads", key_of(3).id), 100), 0);
    ck_assert_int_eq(subject->payload(subject, key_of(3).id, &payload), STORE_NOT_FOUND);
}
END_TEST

START_TEST(expired_jobs_leave_room_for_new_ones)
{
    memset(large, '1', 50000);
    int pages[3];
    for (int round = 0; round < 3; round++) {
        for (int i = 0; i < 30; i++) {
            submit_jobs(100 * round + i, 100 * round + i);
            run_next(JOB_SUCCEEDED, large);
        }
        size_t count;
        ck_assert_int_eq(subject->expire(subject, -SECOND, 100, &count), STORE_OK);
        pages[round] = run_sql("PRAGMA page_count");
        subject = backend_open();
    }
    ck_assert_int_gt(pages[0], 30 * 50000 / 4096);
    ck_assert_int_eq(pages[2], pages[0]);
}
END_TEST

START_TEST(a_write_is_acknowledged_only_after_a_sync)
{
    submit_jobs(1, 1);
    ck_assert_int_eq(syncs, 1);
    run_next(JOB_SUCCEEDED, "{}");
    ck_assert_int_eq(syncs, 2);

    sync_error = EIO;
    ck_assert_int_eq(try_submit(2, 8), STORE_UNAVAILABLE);
    ck_assert_int_eq(try_submit(3, sizeof large), STORE_UNAVAILABLE);
    ck_assert(!has_payload_file(3));
    ck_assert_int_eq(subject->check(subject), STORE_UNAVAILABLE);
    sync_error = ENOSPC;
    ck_assert_int_eq(try_submit(4, 8), STORE_DISK_FULL);
    sync_error = 0;
    ck_assert_int_eq(subject->check(subject), STORE_OK);
    submit_jobs(5, 5);
}
END_TEST

START_TEST(a_disk_that_fills_up_damages_nothing)
{
    struct rlimit limit;
    getrlimit(RLIMIT_FSIZE, &limit);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){600 << 10, limit.rlim_max});
    ck_assert_int_eq(try_submit(9999, sizeof large), STORE_DISK_FULL);
    int accepted = 0;
    for (int refusals = 0; refusals < 10;) {
        store_status status = try_submit(accepted, 20000);
        ck_assert(status == STORE_OK || status == STORE_DISK_FULL);
        accepted += status == STORE_OK;
        refusals += status != STORE_OK;
    }
    ck_assert_int_gt(accepted, 0);
    assert_counts(accepted, 0, 0, 0, 0);

    setrlimit(RLIMIT_FSIZE, &limit);
    ck_assert_int_eq(subject->check(subject), STORE_OK);
    submit_jobs(accepted, accepted);
    ck_assert(run_sql("SELECT integrity_check = 'ok' FROM pragma_integrity_check"));
    ck_assert_int_eq(run_sql("SELECT count(*) FROM jobs JOIN payloads ON job = serial"),
                     accepted + 1);
}
END_TEST

START_TEST(another_programs_lock_is_an_outage)
{
    sqlite3 *other;
    ck_assert_int_eq(sqlite3_open(path_of(".", "waring.db"), &other), SQLITE_OK);
    ck_assert_int_eq(sqlite3_exec(other, "BEGIN IMMEDIATE", NULL, NULL, NULL), SQLITE_OK);
    ck_assert_int_eq(try_submit(1, 8), STORE_UNAVAILABLE);
    assert_counts(0, 0, 0, 0, 0);
    sqlite3_close(other);
    ck_assert_int_eq(subject->check(subject), STORE_OK);
    submit_jobs(1, 1);
}
END_TEST

START_TEST(nothing_is_acknowledged_into_deleted_files)
{
    ck_assert_int_eq(unlink(path_of(".", "waring.db-wal")), 0);
    ck_assert_int_eq(try_submit(1, 8), STORE_UNAVAILABLE);
    ck_assert_int_eq(subject->check(subject), STORE_UNAVAILABLE);
}
END_TEST

START_TEST(the_log_starts_over)
{
    for (int number = 0; number < 160; number++) {
        ck_assert_int_eq(try_submit(number, 250000), STORE_OK);
        job_of(number);
    }
    struct stat log;
    ck_assert_int_eq(stat(path_of(".", "waring.db-wal"), &log), 0);
    ck_assert_int_lt(log.st_size, 20 << 20);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("SQLite store");
    add_job_tests(suite);
    add_queue_tests(suite);
    TCase *tests = store_case(suite, "directory");
    tcase_add_test(tests, a_second_user_of_the_directory_is_refused);
    tcase_add_test(tests, newer_and_foreign_databases_are_refused_untouched);
    tcase_add_test(tests, a_migration_that_fails_changes_nothing);
    tcase_add_test(tests, payload_files_go_with_their_jobs);
    tcase_add_test(tests, expired_jobs_leave_room_for_new_ones);
    tcase_add_test(tests, a_write_is_acknowledged_only_after_a_sync);
    tcase_add_test(tests, a_disk_that_fills_up_damages_nothing);
    tcase_add_test(tests, another_programs_lock_is_an_outage);
    tcase_add_test(tests, nothing_is_acknowledged_into_deleted_files);
    tcase_add_test(tests, the_log_starts_over);
    return suite;
}
