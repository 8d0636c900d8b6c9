/* The commands. Like every function here that returns an exit_code, each has already said on
 * standard error why it failed. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "client/cli/arguments.h"

exit_code command_solve(const arguments *given);
exit_code command_submit(const arguments *given);
exit_code command_status(const arguments *given);
exit_code command_watch(const arguments *given);
exit_code command_result(const arguments *given);
exit_code command_cancel(const arguments *given);
exit_code command_delete(const arguments *given);
exit_code command_list(const arguments *given);

#endif
