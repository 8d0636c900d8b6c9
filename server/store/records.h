/* The stored form of progress records, shared by the back ends. A row holds a run of them. */
#ifndef SERVER_STORE_RECORDS_H
#define SERVER_STORE_RECORDS_H

#include "server/store/store.h"

enum {
    RECORD_BYTES = 80,
    RECORDS_PER_ROW = 256 /* so that reading a page of records reads little else */
};

/* `bytes` has room for count * RECORD_BYTES. */
void records_encode(const job_record *records, size_t count, unsigned char *bytes);

/* Decodes the records of a row whose seq is above `after`, up to `limit`; returns how many. */
size_t records_decode(const unsigned char *bytes, size_t size, int64_t after, size_t limit,
                      job_record *records);

/* How many records at the front of an update are stored already, or SIZE_MAX if its first
 * would leave a gap after `last_seq`. */
size_t records_to_skip(const store_update *update, int64_t last_seq);

#endif
