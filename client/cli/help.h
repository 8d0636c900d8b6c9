/* --help, from the tables. The man page and the shell completion are made from this text, so
 * keep its shape: headings end with a colon, and two spaces part a term from its meaning. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "client/cli/arguments.h"

#include <stdio.h>

/* For one command, or with NULL for the program. */
void help_print(FILE *stream, const command_spec *command);

#endif
