/* Decisions and a file's problems, in the server's logs. */

#ifndef GATE_LOG_H
#define GATE_LOG_H

#include "gate.h"

#pragma GCC visibility push(hidden)

/* Logs and frees `problems`. Without a server they go to the terminal. */
void gate_log_problems(const server_rec *server, int level, authz_error *problems);

/* Logs a decision about `what`, a denial at `level` and a grant at debug. */
void gate_log(request_rec *r, int level, const authz_decision *decision, const char *what);

/* gate_log, and leaves the decision in the request's notes for LogFormat. */
void gate_record(request_rec *r, int level, const authz_decision *decision, const char *what);

#pragma GCC visibility pop

#endif
