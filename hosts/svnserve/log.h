#ifndef GATE_LOG_H
#define GATE_LOG_H

#include <authz.h>
#include <svn_repos.h>

/* Call it before svnserve forks or changes its folder. With a NULL `file`, nothing is logged. */
svn_error_t *log_start(const char *file);

/* Logs a policy's warnings, unless they are the last that this server logged for these files. */
void log_warnings(const authz_policy *policy, const char *rules, const char *groups,
                  apr_pool_t *pool);

/* A NULL `path` is anywhere in the repository. */
void log_decision(const authz_decision *decision, const authz_request *who, const char *action,
                  const char *path, apr_pool_t *pool);

#endif
