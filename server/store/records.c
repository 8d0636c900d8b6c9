/* A record is little-endian: seq in 64 bits; attempt, start, rank, phase, iteration and accepted
 * in 32 bits each; then residual, relative residual, gradient norm, radius, rho and elapsed
 * seconds as IEEE doubles. Changing this needs a new schema version. */
#include "server/store/records.h"

#include <string.h>

static void put(unsigned char **at, uint64_t value, int size)
{
    for (int i = 0; i < size; i++) {
        *(*at)++ = (unsigned char)(value >> 8 * i);
    }
}

static uint64_t take(const unsigned char **at, int size)
{
    uint64_t value = 0;
    for (int i = 0; i < size; i++) {
        value |= (uint64_t)(*at)[i] << 8 * i;
    }
    *at += size;
    return value;
}

static void put_double(unsigned char **at, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    put(at, bits, 8);
}

static double take_double(const unsigned char **at)
{
    uint64_t bits = take(at, 8);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

void records_encode(const job_record *records, size_t count, unsigned char *bytes)
{
    for (size_t i = 0; i < count; i++) {
        const waring_progress *progress = &records[i].progress;
        put(&bytes, records[i].seq, 8);
        put(&bytes, records[i].attempt, 4);
        put(&bytes, progress->start, 4);
        put(&bytes, progress->rank, 4);
        put(&bytes, progress->phase, 4);
        put(&bytes, progress->iteration, 4);
        put(&bytes, progress->accepted, 4);
        put_double(&bytes, progress->residual);
        put_double(&bytes, progress->relative_residual);
        put_double(&bytes, progress->gradient_norm);
        put_double(&bytes, progress->radius);
        put_double(&bytes, progress->rho);
        put_double(&bytes, progress->elapsed_seconds);
    }
}

static job_record decode(const unsigned char *bytes)
{
    job_record record = {0};
    waring_progress *progress = &record.progress;
    record.seq = (int64_t)take(&bytes, 8);
    record.attempt = (int)take(&bytes, 4);
    progress->start = (int)take(&bytes, 4);
    progress->rank = (int)take(&bytes, 4);
    progress->phase = (waring_phase)take(&bytes, 4);
    progress->iteration = (int)take(&bytes, 4);
    progress->accepted = take(&bytes, 4) != 0;
    progress->residual = take_double(&bytes);
    progress->relative_residual = take_double(&bytes);
    progress->gradient_norm = take_double(&bytes);
    progress->radius = take_double(&bytes);
    progress->rho = take_double(&bytes);
    progress->elapsed_seconds = take_double(&bytes);
    return record;
}

size_t records_decode(const unsigned char *bytes, size_t size, int64_t after, size_t limit,
                      job_record *records)
{
    size_t count = 0;
    for (size_t at = 0; at + RECORD_BYTES <= size && count < limit; at += RECORD_BYTES) {
        job_record record = decode(bytes + at);
        if (record.seq > after) {
            records[count++] = record;
        }
    }
    return count;
}

size_t records_to_skip(const store_update *update, int64_t last_seq)
{
    if (update->record_count == 0) {
        return 0;
    }
    int64_t stored = last_seq + 1 - update->records[0].seq;
    if (stored < 0) {
        return SIZE_MAX;
    }
    return (size_t)stored < update->record_count ? (size_t)stored : update->record_count;
}
