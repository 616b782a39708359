#ifndef GATE_LOG_H
#define GATE_LOG_H

#include <authz.h>
#include <svn_repos.h>

/* The way into svnserve's log for one connection. */
typedef struct {
    svn_repos_authz_warning_func_t write;
    void *baton;
} gate_log;

/* Call it before svnserve forks. */
svn_error_t *log_start(void);

/* Logs a policy's warnings, unless they are the last that this server logged for these files. */
void log_warnings(gate_log log, const authz_policy *policy, const char *rules, const char *groups,
                  apr_pool_t *pool);

/* A NULL `path` is anywhere in the repository. */
void log_decision(gate_log log, const authz_decision *decision, const char *user,
                  const char *action, const char *path, apr_pool_t *pool);

#endif
