/* The store for one daemon: an SQLite database, and a file for each large payload. */
#ifndef SERVER_STORE_SQLITE_H
#define SERVER_STORE_SQLITE_H

#include "server/store/store.h"

/* Makes the directory and the database if need be, and locks them against other daemons. */
store *sqlite_store_open(const char *directory, char message[STORE_MESSAGE_SIZE]);

#endif
