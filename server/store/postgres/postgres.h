/* The store on PostgreSQL, which any number of daemons may share. */
#ifndef SERVER_STORE_POSTGRES_H
#define SERVER_STORE_POSTGRES_H

#include "server/store/store.h"

store *postgres_store_open(const char *url, char message[STORE_MESSAGE_SIZE]);

#endif
