/* authz-gate: Subversion access files and Trac policies, decided in-process.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Strings are UTF-8 and end in NUL. The library keeps no pointer that it is given, unless a call
 * says so. Handles may be shared by threads. Zero a struct that starts with `size`, then set `size`
 * to its sizeof. Outputs named `error` may be NULL; free what they receive with authz_error_free. */

#ifndef AUTHZ_H
#define AUTHZ_H

/* Generated from src/ffi by cbindgen: run `make header`, do not edit. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/**
 * The request is refused.
 */
#define AUTHZ_DENY 0

/**
 * The request is allowed. No other answer allows it.
 */
#define AUTHZ_GRANT 1

/**
 * A Trac policy leaves the request to the next one in the chain.
 */
#define AUTHZ_ABSTAIN 2

/**
 * A Subversion access file. Actions are "read", "write", "read-recursive" and "write-recursive".
 * Resources are "/path", "repo:/path", and "repo:" for anywhere in it.
 */
#define AUTHZ_FORMAT_SVN 1

/**
 * A file for Trac's AuthzPolicy. Actions are "WIKI_VIEW" and the like. Resources are descriptors,
 * such as "wiki:Start@3/attachment:a.png"; a missing last version means any.
 */
#define AUTHZ_FORMAT_TRAC 2

/**
 * The file may use groups that it leaves empty or undefined, for requests to supply.
 */
#define AUTHZ_OPTION_CALLER_GROUPS 1

/**
 * A reloader keeps the last good policy while the file is broken. A revocation with a typo in it
 * then leaves the door open.
 */
#define AUTHZ_OPTION_KEEP_LAST_GOOD 2

/**
 * The problems in a file: its errors, or its warnings.
 */
typedef struct authz_error authz_error;

/**
 * A compiled policy. It never changes, and any number of threads may ask it at once.
 */
typedef struct authz_policy authz_policy;

/**
 * Follows edits to a policy's files.
 */
typedef struct authz_reloader authz_reloader;

/**
 * One level of a Trac resource. A NULL field is `*`.
 */
typedef struct authz_part {
  /**
   * Such as "wiki" or "attachment".
   */
  const char *realm;
  /**
   * It may contain `/`, `@` and `:`.
   */
  const char *id;
  /**
   * A page's version, or a revision.
   */
  const char *version;
} authz_part;

/**
 * Who wants to do what, to which resource.
 */
typedef struct authz_request {
  /**
   * sizeof(authz_request)
   */
  size_t size;
  /**
   * NULL or empty is anonymous; in the Trac formats so is "anonymous".
   */
  const char *user;
  /**
   * As the format defines it.
   */
  const char *action;
  /**
   * As the format defines it, unless `repository` or `parts` is set.
   */
  const char *resource;
  /**
   * Subversion: if not NULL, the repository's name ("" for none). `resource` is then the bare
   * path, or NULL for anywhere in the repository.
   */
  const char *repository;
  /**
   * Trac: the resource and its parents, outermost first. `resource` must then be NULL.
   */
  const struct authz_part *parts;
  /**
   * The number of `parts`.
   */
  size_t part_count;
  /**
   * Groups that the caller knows the user to be in, without the `@`.
   */
  const char *const *groups;
  /**
   * The number of `groups`.
   */
  size_t group_count;
} authz_request;

/**
 * An answer and its reason. The strings live as long as the policy.
 */
typedef struct authz_decision {
  /**
   * sizeof(authz_decision)
   */
  size_t size;
  /**
   * AUTHZ_DENY, AUTHZ_GRANT or AUTHZ_ABSTAIN.
   */
  uint32_t answer;
  /**
   * The line of the entry that decided, or 0 if none did.
   */
  uint32_t line;
  /**
   * The file of that entry, without control characters, or NULL.
   */
  const char *file;
  /**
   * Why the request is malformed, or NULL if it is not.
   */
  const char *refusal;
} authz_decision;

/**
 * One problem. Its strings hold no control characters, and live as long as the authz_error.
 */
typedef struct authz_diagnostic {
  /**
   * sizeof(authz_diagnostic)
   */
  size_t size;
  /**
   * From 1, or 0 if the problem is not on one line.
   */
  uint32_t line;
  /**
   * From 1, or 0.
   */
  uint32_t column;
  /**
   * NULL if the problem is not in a file.
   */
  const char *file;
  /**
   * The cause.
   */
  const char *message;
  /**
   * What to write instead, or NULL.
   */
  const char *help;
  /**
   * All of the above on one line, for a log.
   */
  const char *summary;
} authz_diagnostic;

/**
 * A row of a Trac action table. Repeat `name` for each action that it implies.
 */
typedef struct authz_action {
  /**
   * The action that is defined.
   */
  const char *name;
  /**
   * An action that it covers, or NULL.
   */
  const char *implies;
} authz_action;

/**
 * Settings for loading. All zero reads a file as Subversion and Trac do.
 */
typedef struct authz_options {
  /**
   * sizeof(authz_options)
   */
  size_t size;
  /**
   * AUTHZ_OPTION_ values, joined with `|`.
   */
  uint32_t flags;
  /**
   * A separate file with the groups of a Subversion access file, or NULL.
   */
  const char *groups_file;
  /**
   * The encoding of files without a byte order mark, such as "latin1". NULL is UTF-8.
   */
  const char *encoding;
  /**
   * Replaces Trac's standard actions, unless `action_count` is 0. TRAC_ADMIN is always defined.
   */
  const struct authz_action *actions;
  /**
   * The number of `actions`.
   */
  size_t action_count;
} authz_options;

/**
 * A file in memory.
 */
typedef struct authz_text {
  /**
   * Stands for the file in decisions and errors. May be NULL.
   */
  const char *name;
  /**
   * The bytes, which need no NUL at their end.
   */
  const void *data;
  /**
   * The number of bytes.
   */
  size_t length;
} authz_text;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The library's version, such as "1.2.0". The string is static.
 */
const char *authz_version(void);

/**
 * True for an explicit grant and for nothing else: an abstention and a NULL or malformed argument
 * are false. A NULL or empty `user` is anonymous; in the Trac formats so is "anonymous".
 */
bool authz_check(const struct authz_policy *policy,
                 const char *user,
                 const char *action,
                 const char *resource);

/**
 * Returns what authz_check would, and says why in `decision`, which may be NULL.
 */
bool authz_decide(const struct authz_policy *policy,
                  const struct authz_request *request,
                  struct authz_decision *decision);

/**
 * Asks `request` about each of `count` resources, in place of its own. Sets `granted[i]` for
 * each, and returns the number granted.
 */
size_t authz_check_many(const struct authz_policy *policy,
                        const struct authz_request *request,
                        const char *const *resources,
                        size_t count,
                        bool *granted);

/**
 * All the problems, on several lines, for a terminal. The string lives as long as `error`.
 */
const char *authz_error_text(const struct authz_error *error);

/**
 * The number of problems; 0 for NULL.
 */
size_t authz_error_count(const struct authz_error *error);

/**
 * Fills `diagnostic` with problem number `index`, from 0. False if there is none.
 */
bool authz_error_get(const struct authz_error *error,
                     size_t index,
                     struct authz_diagnostic *diagnostic);

/**
 * Frees an error. NULL is fine.
 */
void authz_error_free(struct authz_error *error);

/**
 * Loads a file in one of the AUTHZ_FORMAT_ formats. Free the result with authz_free.
 * On failure it returns NULL and sets `*error`.
 */
struct authz_policy *authz_load(const char *path, uint32_t format, struct authz_error **error);

/**
 * As authz_load, with options, which may be NULL.
 */
struct authz_policy *authz_load_with(const char *path,
                                     uint32_t format,
                                     const struct authz_options *options,
                                     struct authz_error **error);

/**
 * As authz_load_with, from memory. `groups` takes the place of a groups file, and may be NULL.
 */
struct authz_policy *authz_load_memory(const struct authz_text *text,
                                       const struct authz_text *groups,
                                       uint32_t format,
                                       const struct authz_options *options,
                                       struct authz_error **error);

/**
 * The policy's warnings, or NULL if it has none. Free them with authz_error_free.
 */
struct authz_error *authz_warnings(const struct authz_policy *policy);

/**
 * Frees a policy, once no thread uses this handle. NULL is fine.
 */
void authz_free(struct authz_policy *policy);

/**
 * Makes a reloader, which reads nothing yet. `options` may be NULL. Free the result with
 * authz_reloader_free. If an argument is malformed it returns NULL and sets `*error`.
 */
struct authz_reloader *authz_reloader_new(const char *path,
                                          uint32_t format,
                                          const struct authz_options *options,
                                          struct authz_error **error);

/**
 * The policy that is in force now, at the cost of one stat for each file. Call it once for each
 * request, and free the result with authz_free.
 *
 * While a file is broken, missing or unreadable, every call sets `*error` and returns NULL (or,
 * with AUTHZ_OPTION_KEEP_LAST_GOOD, the last good policy). `*changed` is true for one caller after
 * each load, good or bad, so that each is logged once; `changed` may be NULL.
 */
struct authz_policy *authz_reloader_current(const struct authz_reloader *reloader,
                                            bool *changed,
                                            struct authz_error **error);

/**
 * Frees a reloader. The policies that it gave stay valid. NULL is fine.
 */
void authz_reloader_free(struct authz_reloader *reloader);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* AUTHZ_H */
