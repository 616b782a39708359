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
 * The user may read neither the cursor's path nor any path below it.
 */
#define AUTHZ_SUBTREE_HIDDEN 0

/**
 * Ask about each path. Where patterns overlap, they may all get one answer even so.
 */
#define AUTHZ_SUBTREE_MIXED 1

/**
 * The user may read the cursor's path and every possible path below it.
 */
#define AUTHZ_SUBTREE_READABLE 2

/**
 * For authz_http_facts: another program gets the path, and may read it in its own way.
 */
#define AUTHZ_HTTP_BACK_END 8

/**
 * The server itself applies the method to `file`, as its WebDAV module does. No script or back end
 * takes the request over, also if the file is missing.
 */
#define AUTHZ_HTTP_ON_DISK 16

/**
 * `file` was put together by a pattern. It is refused unless one of `mounts` publishes it, or it
 * ends as the path below the prefix does.
 */
#define AUTHZ_HTTP_COMPUTED_FILE 32

/**
 * One of the headers in the facts came more than once. The request is refused.
 */
#define AUTHZ_HTTP_REPEATED_HEADER 64

/**
 * The listing of a folder that the user may read may name members that they may not.
 */
#define AUTHZ_HTTP_LIST_DENIED 128

/**
 * If `file` is a folder, the server lists it itself, and can meet AUTHZ_DUTY_FILTER.
 */
#define AUTHZ_HTTP_FILTERS 256

/**
 * With that: a folder can be listed if something on disk below it may be read.
 */
#define AUTHZ_HTTP_BROWSE_DOWN 512

/**
 * With AUTHZ_HTTP_ON_DISK: the server follows the symbolic links in a folder that it copies or
 * deletes. A folder with a link that leads out of it is then refused.
 */
#define AUTHZ_HTTP_FOLLOWS_LINKS 1024

/**
 * With AUTHZ_HTTP_ON_DISK: for this request the server makes the folders that are missing above
 * the file that it writes. Each of them then needs "write".
 */
#define AUTHZ_HTTP_MAKES_FOLDERS 2048

/**
 * With AUTHZ_HTTP_ON_DISK: a folder named ".DAV" is the server's own, and no client can reach it.
 * It goes with the folder that holds it, whatever the rules say of its name.
 */
#define AUTHZ_HTTP_DAV_STATE 4096

/**
 * A duty that comes with a grant: do not send the file with `suffix` in place of the one asked for.
 */
#define AUTHZ_DUTY_NO_SUFFIX 1

/**
 * Send nothing of the folder but a listing, of those members that authz_listing_shows.
 */
#define AUTHZ_DUTY_FILTER 2

/**
 * For authz_section: `path` is a folder on disk, not a URL.
 */
#define AUTHZ_SECTION_ON_DISK 1

/**
 * The section governs some of what is below `path`, and the server cannot say what.
 */
#define AUTHZ_SECTION_PATTERN 2

/**
 * It has the request's own policy, prefix and repository. Such a one is listed so that a
 * destination in it is not taken to be under an outer section.
 */
#define AUTHZ_SECTION_SAME_RULES 4

/**
 * The pattern matches only names directly in `path`.
 */
#define AUTHZ_SECTION_SHALLOW 8

/**
 * Of a wiki page: "1" if it is read-only, and "0" if it is not or does not exist.
 */
#define AUTHZ_FACT_READONLY 1

/**
 * Of a ticket, a comment or an attachment: who wrote it, or no value for nobody.
 */
#define AUTHZ_FACT_AUTHOR 2

/**
 * Of a changeset: each path that it touches, below the repository's scope.
 */
#define AUTHZ_FACT_CHANGED_PATHS 3

/**
 * Of a repository: its scope ("/" for all of it), and then its name with any alias resolved.
 * The one value "missing" says that there is no such repository, for which Trac grants.
 */
#define AUTHZ_FACT_REPOSITORY 4

/**
 * Of no resource: the name of each repository that is not an alias; "" is the default one.
 */
#define AUTHZ_FACT_REPOSITORIES 5

/**
 * The ASCII letters of the user's name are put in lower case.
 */
#define AUTHZ_HTTP_LOWER_CASE 1

/**
 * The ASCII letters of the user's name are put in upper case.
 */
#define AUTHZ_HTTP_UPPER_CASE 2

/**
 * Subversion: the question is about anywhere in the repository, and `path` is ignored.
 */
#define AUTHZ_HTTP_ANYWHERE 4

/**
 * For authz_lint: also find the Subversion rules that Trac's source browser reads differently.
 */
#define AUTHZ_LINT_TRAC_BROWSER 1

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
 * trac.ini: Trac's whole chain of policies, which never abstains. Asked as AUTHZ_FORMAT_TRAC.
 */
#define AUTHZ_FORMAT_TRAC_INI 3

/**
 * A Subversion access file as Trac's AuthzSourcePolicy reads it. Asked as AUTHZ_FORMAT_TRAC.
 */
#define AUTHZ_FORMAT_TRAC_SOURCE 4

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
 * AuthzPolicy files may use groups of groups, permission groups, the host's groups and both
 * spellings of an attachment. It changes what some existing files mean. Subversion access files
 * may use `$owner` and `$members`.
 */
#define AUTHZ_OPTION_EXTENDED 4

/**
 * AuthzSourcePolicy follows Subversion's rules, `:glob:` and `~` included. Folders that lead to a
 * readable path can still be browsed.
 */
#define AUTHZ_OPTION_SUBVERSION_RULES 8

/**
 * Users and groups match in any letter case, in the file and in requests. Two groups that differ
 * only in case are an error. For AUTHZ_FORMAT_SVN and AUTHZ_FORMAT_TRAC; the others refuse it.
 */
#define AUTHZ_OPTION_IGNORE_CASE 16

/**
 * Messages name the directives of mod_authz_gate, and not this header's options. At most one
 * AUTHZ_OPTION_HOST_ value may be set; none changes an answer.
 */
#define AUTHZ_OPTION_HOST_APACHE 65536

/**
 * Messages name the parameters of the nginx module.
 */
#define AUTHZ_OPTION_HOST_NGINX 131072

/**
 * Messages name the flags of authz-svnserve.
 */
#define AUTHZ_OPTION_HOST_SVNSERVE 262144

/**
 * Messages name the options of the Python package.
 */
#define AUTHZ_OPTION_HOST_PYTHON 524288

/**
 * Messages name the Trac plugin's settings in trac.ini.
 */
#define AUTHZ_OPTION_HOST_TRAC 1048576

/**
 * In the result of authz_reloader_ask: this call loaded the files, well or badly.
 */
#define AUTHZ_ASK_RELOADED 256

/**
 * In the result of authz_reloader_ask: no policy is in force, and the answer is AUTHZ_DENY.
 */
#define AUTHZ_ASK_NO_POLICY 512

/**
 * The access that a view or a cursor is asked about: reading.
 */
#define AUTHZ_READ 1

/**
 * Writing, which takes in reading.
 */
#define AUTHZ_WRITE 2

/**
 * Joined with `|` to one of those: also on every possible path below.
 */
#define AUTHZ_RECURSIVE 4

/**
 * Policies by file, each followed as by a reloader.
 */
typedef struct authz_cache authz_cache;

/**
 * The chain, while it asks a policy of the host. It is for that call and its thread alone.
 */
typedef struct authz_chain authz_chain;

/**
 * A place in the tree of a view. It is for one thread at a time.
 */
typedef struct authz_cursor authz_cursor;

/**
 * The problems in a file: its errors, or its warnings.
 */
typedef struct authz_error authz_error;

/**
 * What authz_lint found.
 */
typedef struct authz_findings authz_findings;

/**
 * Strings, in order.
 */
typedef struct authz_list authz_list;

/**
 * The filter for one request's listing. It is for one thread at a time.
 */
typedef struct authz_listing authz_listing;

/**
 * A compiled policy. It never changes, and any number of threads may ask it at once.
 */
typedef struct authz_policy authz_policy;

/**
 * Follows edits to a policy's files.
 */
typedef struct authz_reloader authz_reloader;

/**
 * Trac's permission table: rows of a subject, and an action (in upper case) or a group. While one
 * thread grants or revokes, no other may use it. Its lists are sorted, and NULL if an argument is
 * malformed; free them with authz_list_free.
 */
typedef struct authz_store authz_store;

/**
 * A Subversion policy as one user sees one repository. It is for one thread at a time.
 */
typedef struct authz_view authz_view;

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

/**
 * A file on disk, or one that the host holds, such as in a repository.
 */
typedef struct authz_file {
  /**
   * Its path, or the name that stands for it.
   */
  const char *name;
  /**
   * NULL for a file on disk. Otherwise any text that changes whenever the content does.
   */
  const char *version;
  /**
   * Called, with a `version`, when the content is needed. It sets `data` and `length` to bytes
   * that live until the call to the cache returns, or returns false. It must not use the cache.
   */
  bool (*read)(void *context, struct authz_text *text);
  /**
   * Passed to `read`.
   */
  void *context;
} authz_file;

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
   * A page's version or a revision, taken as it is. Pass NULL for Trac's number 0.
   */
  const char *version;
} authz_part;

/**
 * Tells an AUTHZ_FACT_ about the resource in `parts`: add its values with authz_list_add and
 * return true. Return false for a fact that is not known, which never leads to a grant. It is
 * called on the thread of the check, and its arguments live until it returns.
 */
typedef bool (*authz_facts_fn)(void *context,
                               uint32_t fact,
                               const struct authz_part *parts,
                               size_t part_count,
                               struct authz_list *values);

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
  /**
   * For AUTHZ_FORMAT_TRAC_INI and AUTHZ_FORMAT_TRAC_SOURCE: what the host knows, or NULL.
   */
  authz_facts_fn facts;
  /**
   * Passed to `facts`.
   */
  void *facts_context;
} authz_request;

/**
 * Returns AUTHZ_DENY, AUTHZ_GRANT or AUTHZ_ABSTAIN; anything else refuses the request. In
 * `request` the user is never NULL, the resource is in `parts`, and `facts_context` is the
 * caller's. Any thread that makes a check may call it, and its arguments live until it returns.
 */
typedef uint32_t (*authz_policy_fn)(void *context,
                                    const struct authz_request *request,
                                    const struct authz_chain *chain);

/**
 * A policy of the host's own, for `permission_policies` to name.
 */
typedef struct authz_host_policy {
  /**
   * It takes the place of any built-in policy of that name.
   */
  const char *name;
  /**
   * The policy.
   */
  authz_policy_fn decide;
  /**
   * Passed to `decide`. It must outlive every policy and reloader that is loaded with it.
   */
  void *context;
} authz_host_policy;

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
   * The encoding of files without a byte order mark, such as "gbk" or "cp932". NULL is UTF-8.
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
  /**
   * For AuthzSourcePolicy: what the file calls Trac's default repository, or NULL.
   */
  const char *module_name;
  /**
   * For a chain: the CSV of `trac-admin permission export`, or NULL. A reloader follows it too.
   */
  const char *permissions_file;
  /**
   * For a chain: rows beside those of `permissions_file`, or NULL. They are copied.
   */
  const struct authz_store *store;
  /**
   * For a chain: the host's own policies.
   */
  const struct authz_host_policy *policies;
  /**
   * The number of `policies`.
   */
  size_t policy_count;
  /**
   * Domains to drop from users' names, in the file and in requests: with "corp", both `CORP\ann`
   * and `ann@corp` are `ann`. For the same formats as AUTHZ_OPTION_IGNORE_CASE.
   */
  const char *const *user_domains;
  /**
   * The number of `user_domains`.
   */
  size_t user_domain_count;
} authz_options;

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
   * Why the request could not be answered, or NULL if it could. The wording may change.
   */
  const char *refusal;
  /**
   * In a chain, the name of the policy that decided. NULL if none did.
   */
  const char *policy;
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
 * `length` bytes, which need no NUL at their end. With NULL `data` there is no value.
 */
typedef struct authz_span {
  /**
   * The first byte, or NULL.
   */
  const char *data;
  /**
   * The number of bytes.
   */
  size_t length;
} authz_span;

/**
 * A server finds the paths that start with `url` in `folder`.
 */
typedef struct authz_mount {
  /**
   * Decoded. Empty for a document root.
   */
  struct authz_span url;
  /**
   * An absolute path on disk, without dot segments.
   */
  struct authz_span folder;
} authz_mount;

/**
 * A part of a site that has its own settings of the gate.
 */
typedef struct authz_section {
  /**
   * The start of the decoded URLs that it governs.
   */
  struct authz_span path;
  /**
   * AUTHZ_SECTION_ values, joined with `|`.
   */
  uint32_t flags;
  /**
   * NULL, or says whether the pattern matches a URL, such as a destination's.
   */
  bool (*matches)(const void *pattern, struct authz_span url);
  /**
   * Passed to `matches`.
   */
  const void *pattern;
} authz_section;

/**
 * What a web server knows of a request. Only `size`, `method`, and `path` or `file` are required.
 */
typedef struct authz_http_facts {
  /**
   * sizeof(authz_http_facts)
   */
  size_t size;
  /**
   * AUTHZ_HTTP_ values but for AUTHZ_HTTP_ANYWHERE, joined with `|`.
   */
  uint32_t flags;
  /**
   * A name that has been authenticated. None, or an empty one, is anonymous.
   */
  struct authz_span user;
  /**
   * The user's groups, as the sign-in module gave them. The anonymous user has none.
   */
  struct authz_span groups;
  /**
   * What stands between two groups. Without it `,` and `;` both do, and with a base `;` does.
   */
  struct authz_span groups_separator;
  /**
   * If set, each group is an LDAP DN, and counts only below this one, by the value of its first
   * component. If not, a list of DNs is refused.
   */
  struct authz_span groups_base;
  /**
   * Subversion: leading segments to take off every URL. A `path` without them is refused.
   */
  struct authz_span prefix;
  /**
   * Subversion: the repository's name.
   */
  struct authz_span repository;
  /**
   * Trac: required. Subversion: an action in place of the method's on the path itself.
   */
  struct authz_span action;
  /**
   * Trac: the resource, as in authz_http_request.
   */
  const struct authz_part *parts;
  /**
   * The number of `parts`.
   */
  size_t part_count;
  /**
   * As it came, such as "GET".
   */
  struct authz_span method;
  /**
   * For a subrequest by which the server looks a file up: the method of the request that will
   * act on what it finds. A lookup by COPY or MOVE is one for their destination.
   */
  struct authz_span main_method;
  /**
   * The value of a header such as X-HTTP-Method-Override, where a back end may obey it.
   */
  struct authz_span method_override;
  /**
   * The Destination header as it came.
   */
  struct authz_span destination;
  /**
   * The Depth header as it came.
   */
  struct authz_span depth;
  /**
   * The path of the URL, decoded, after any rewriting. None if the server reached `file` by no URL.
   */
  struct authz_span path;
  /**
   * The path and query as the client spelt them, if a back end may get them so.
   */
  struct authz_span sent;
  /**
   * The absolute path on disk that the request is for, whether or not it exists.
   */
  struct authz_span file;
  /**
   * The end of `path` that goes on past a plain `file`, as in /page.shtml/more.
   */
  struct authz_span path_info;
  /**
   * Such as ".gz", if the server may send the file of that longer name in place of this one.
   */
  struct authz_span suffix;
  /**
   * The leading bytes of `path` that the server may replace: with its `folder`, also in a
   * destination, or with some other path for a back end. None if its `url` has no value.
   */
  struct authz_mount location;
  /**
   * The folders that the server publishes. `file` must be granted under its URL in each, but for
   * those that are shortcuts into the one that `path` went through. With a back end and no
   * `file`, each folder is a slash and then the URL that the server passes such paths on to.
   */
  const struct authz_mount *mounts;
  /**
   * The number of `mounts`.
   */
  size_t mount_count;
  /**
   * The folder that the gate was set up for. It stands for `prefix` where a computed file would
   * otherwise be refused.
   */
  struct authz_span guarded_folder;
  /**
   * Subversion: where other settings of the gate govern. A method that reaches below a folder
   * that holds such a section is refused. So is a destination in or above one, with a back end
   * or a `location`; any other server must ask about the destination in a lookup.
   */
  const struct authz_section *sections;
  /**
   * The number of `sections`.
   */
  size_t section_count;
  /**
   * The absolute path on disk of `destination`, for a server that gives no `location`. Without
   * either, every possible path below the destination must be writable.
   */
  struct authz_span destination_file;
} authz_http_facts;

/**
 * A request to a web server.
 */
typedef struct authz_http_request {
  /**
   * sizeof(authz_http_request)
   */
  size_t size;
  /**
   * AUTHZ_HTTP_ values, joined with `|`.
   */
  uint32_t flags;
  /**
   * A name that has been authenticated. NULL or empty is anonymous.
   */
  const char *user;
  /**
   * The user's groups, separated by `,` or `;`, or NULL. The anonymous user has none.
   */
  const char *groups;
  /**
   * Such as "GET".
   */
  const char *method;
  /**
   * Trac: required. Subversion: NULL to go by `method`, `destination` and `depth`.
   */
  const char *action;
  /**
   * Subversion: the path of the URL, decoded, as it is served.
   */
  const char *path;
  /**
   * Subversion: leading segments to take off `path`, or NULL. A path without them is refused.
   */
  const char *prefix;
  /**
   * Subversion: the repository's name, or NULL.
   */
  const char *repository;
  /**
   * The Destination header as it came, or NULL. COPY and MOVE need recursive write there.
   */
  const char *destination;
  /**
   * The Depth header, or NULL. Unless it is 0 or 1, PROPFIND needs recursive read.
   */
  const char *depth;
  /**
   * Trac: the resource. Its fields may come from a URL, so these are refused: `@` and `:`, a `/`
   * outside an id, an empty, `.` or `..` segment, and an empty last id. An id that ends in a
   * slash must be granted with and without it. COPY and MOVE are refused.
   */
  const struct authz_part *parts;
  /**
   * The number of `parts`.
   */
  size_t part_count;
} authz_http_request;

/**
 * One finding. Its strings hold no control characters, and live as long as the authz_findings.
 */
typedef struct authz_finding {
  /**
   * sizeof(authz_finding)
   */
  size_t size;
  /**
   * From 1.
   */
  uint32_t line;
  /**
   * The policy's file, or its groups file.
   */
  const char *file;
  /**
   * The kind of mistake, such as "undefined-group".
   */
  const char *code;
  /**
   * The cause.
   */
  const char *message;
  /**
   * What to write instead.
   */
  const char *help;
  /**
   * "serious" if somebody may have more or less access than was meant, or else "minor".
   */
  const char *severity;
} authz_finding;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The library's version, such as "1.2.0". The string is static.
 */
const char *authz_version(void);

/**
 * Makes a cache that drops the least recently used policies when together they take more than
 * about `bytes`; 0 is 256 MiB. Free it with authz_cache_free.
 */
struct authz_cache *authz_cache_new(size_t bytes);

/**
 * As authz_reloader_current, for `file` and its `groups` file, which may be NULL. `options` may be
 * NULL, and may set only `flags`, `encoding` and `user_domains`.
 */
struct authz_policy *authz_cache_current(const struct authz_cache *cache,
                                         const struct authz_file *file,
                                         const struct authz_file *groups,
                                         uint32_t format,
                                         const struct authz_options *options,
                                         bool *changed,
                                         struct authz_error **error);

/**
 * As authz_reloader_poll, for the files of authz_cache_current.
 */
struct authz_policy *authz_cache_poll(const struct authz_cache *cache,
                                      const struct authz_file *file,
                                      const struct authz_file *groups,
                                      uint32_t format,
                                      const struct authz_options *options,
                                      uint32_t waited_ms,
                                      uint32_t *again_ms,
                                      bool *changed,
                                      struct authz_error **error);

/**
 * Frees a cache. The policies that it gave stay valid. NULL is fine.
 */
void authz_cache_free(struct authz_cache *cache);

/**
 * For a host's policy: asks the whole chain about the same user. No `parts` is no resource. A
 * check that is already under way is false. If this check is refused, so is the whole request.
 */
bool authz_chain_check(const struct authz_chain *chain,
                       const char *action,
                       const struct authz_part *parts,
                       size_t part_count);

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
 * The reasons for a decision, as lines for a person to read; their wording may change. NULL if
 * the request cannot be answered. It reads the whole policy, so keep it off the path of every
 * request. Free the result with authz_list_free.
 */
struct authz_list *authz_explain(const struct authz_policy *policy,
                                 const struct authz_request *request);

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
 * A cursor at the root, or NULL for a NULL view. It keeps the policy alive. Free it with
 * authz_cursor_free.
 */
struct authz_cursor *authz_cursor_new(const struct authz_view *view);

/**
 * Goes down to the child whose name is the `length` bytes at `name`. It returns false if they are
 * not one segment of a path, and then grants nothing until that name is left. Pair each call with
 * one to authz_cursor_leave, whatever it returns.
 */
bool authz_cursor_enter(struct authz_cursor *cursor, const char *name, size_t length);

/**
 * Goes back up to the parent. At the root it stays, and returns false.
 */
bool authz_cursor_leave(struct authz_cursor *cursor);

/**
 * What authz_view_check would say of the cursor's path.
 */
bool authz_cursor_check(const struct authz_cursor *cursor, uint32_t access);

/**
 * The same for a child, as for the entries of a listing. The cursor stays where it is.
 */
bool authz_cursor_check_child(struct authz_cursor *cursor,
                              uint32_t access,
                              const char *name,
                              size_t length);

/**
 * Returns what authz_cursor_check would, and says why in `decision`, which may be NULL.
 */
bool authz_cursor_decide(const struct authz_cursor *cursor,
                         uint32_t access,
                         struct authz_decision *decision);

/**
 * One of the AUTHZ_SUBTREE_ values, for the cursor's path. It looks at the rules below that path.
 */
uint32_t authz_cursor_subtree(const struct authz_cursor *cursor);

/**
 * Frees a cursor. NULL is fine.
 */
void authz_cursor_free(struct authz_cursor *cursor);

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
 * As authz_decide, for all that a request will do: on every path that it may stand for, below them
 * and at its destination. `decision` is the first check that failed, or else the one on `path`.
 *
 * `*duties` is set to AUTHZ_DUTY_ values, joined with `|`. A caller that cannot meet one must
 * deny, and with NULL `duties` a grant that has any is refused.
 */
bool authz_http_judge(const struct authz_policy *policy,
                      const struct authz_http_facts *facts,
                      struct authz_decision *decision,
                      uint32_t *duties);

/**
 * NULL if a list of groups can be read with this `groups_separator` and `groups_base`, or else a
 * static string that says why not. It is for checking a configuration.
 */
const char *authz_http_groups_problem(struct authz_span separator, struct authz_span base);

/**
 * As authz_decide, for all that an HTTP request needs. `decision` is the first check that failed,
 * or else the one on the request's own path. It takes the path at its word: a server that has
 * aliases or back ends calls authz_http_judge.
 */
bool authz_http_decide(const struct authz_policy *policy,
                       const struct authz_http_request *request,
                       struct authz_decision *decision);

/**
 * The Subversion action that a method needs on its own path, as in mod_authz_svn. An unknown
 * method, or NULL, needs the most. The string is static.
 */
const char *authz_http_action(const char *method);

/**
 * What `authz lint` finds in a Subversion access file or an AuthzPolicy file. `flags` are
 * AUTHZ_LINT_ values. Unless it is NULL, `groups` has all the groups that requests can bring.
 * Free the result with authz_findings_free. On failure it returns NULL and sets `*error`.
 */
struct authz_findings *authz_lint(const struct authz_policy *policy,
                                  uint32_t flags,
                                  const char *const *groups,
                                  size_t group_count,
                                  struct authz_error **error);

/**
 * Fills `finding` with number `index`, from 0. False if there is none.
 */
bool authz_findings_get(const struct authz_findings *findings,
                        size_t index,
                        struct authz_finding *finding);

/**
 * Frees findings. NULL is fine.
 */
void authz_findings_free(struct authz_findings *findings);

/**
 * String number `index`, from 0, or NULL past the end. It lives as long as the list.
 */
const char *authz_list_get(const struct authz_list *list, size_t index);

/**
 * Adds a copy of `value` to the values of a fact. One that is NULL or not UTF-8 makes the fact
 * unknown.
 */
void authz_list_add(struct authz_list *list, const char *value);

/**
 * Frees a list that a function returned. NULL is fine.
 */
void authz_list_free(struct authz_list *list);

/**
 * For the facts of a request that authz_http_judge granted with AUTHZ_DUTY_FILTER. It copies what it
 * needs of them, and keeps the policy alive. Free it with authz_listing_free. On any failure it
 * returns NULL, which shows nothing.
 */
struct authz_listing *authz_listing_new(const struct authz_policy *policy,
                                        const struct authz_http_facts *facts);

/**
 * Whether the listing may name the `length` bytes at `name`: a decoded path within the folder, of
 * one segment or more. For browsing down it may look at the disk.
 */
bool authz_listing_shows(struct authz_listing *listing, const char *name, size_t length);

/**
 * Frees a listing. NULL is fine.
 */
void authz_listing_free(struct authz_listing *listing);

/**
 * Why `domain` cannot be one of `user_domains`, or NULL if it can. The text is static.
 */
const char *authz_user_domain_problem(const char *domain);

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
 *
 * A Subversion file with wildcards is compared with libsvn's reading of it, which can take some
 * milliseconds. One last warning says if answers differ, or may.
 */
struct authz_error *authz_warnings(const struct authz_policy *policy);

/**
 * Frees a policy, once no thread uses this handle. NULL is fine.
 */
void authz_free(struct authz_policy *policy);

/**
 * Reloads if a file has changed, and decides, for AUTHZ_FORMAT_TRAC and AUTHZ_FORMAT_TRAC_SOURCE.
 * It is for bindings in which each call, pointer and callback is costly.
 *
 * `question` is `length` bytes of UTF-8: `field_count` fields with a NUL between them. Count the
 * fields as you add them, so that a name which holds a NUL is refused. The first two are the user
 * and the action. Each of the others is a letter, and then any value:
 *
 * - `r` realm: starts a part, outermost first. `R` starts one with no realm. One part is required.
 * - `i` id, `v` version: of the last part, where they are not `*`.
 * - `g` group: one that the user is in.
 * - `s` scope and `n` real name, or else `M` for missing: AUTHZ_FACT_REPOSITORY.
 * - `L`, then `l` name for each: AUTHZ_FACT_REPOSITORIES. Needed for an alias or no resource.
 * - `C`, then `c` path for each: AUTHZ_FACT_CHANGED_PATHS.
 *
 * A request that needs a fact which is left out is refused. The result is AUTHZ_DENY, AUTHZ_GRANT
 * or AUTHZ_ABSTAIN, with any AUTHZ_ASK_ flags added; authz_reloader_current then gives the
 * warnings or the error. `decision` may be NULL. Its `file` and `policy` are always NULL, as the
 * policy may be gone when this returns.
 */
uint32_t authz_reloader_ask(const struct authz_reloader *reloader,
                            const char *question,
                            uint32_t length,
                            uint32_t field_count,
                            struct authz_decision *decision);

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
 * As authz_reloader_current, for an event loop: it never sleeps, nor waits for another thread.
 *
 * If `*again_ms` is 0, the result is the answer. Otherwise it is NULL with no error: call again
 * after that many milliseconds. `waited_ms` is the time since this request's first call, so 0 at
 * first. From 1000 on, a file that has not come to rest is an error; from 10000 on, so is a load
 * that another thread has not finished.
 */
struct authz_policy *authz_reloader_poll(const struct authz_reloader *reloader,
                                         uint32_t waited_ms,
                                         uint32_t *again_ms,
                                         bool *changed,
                                         struct authz_error **error);

/**
 * Frees a reloader. The policies that it gave stay valid. NULL is fine.
 */
void authz_reloader_free(struct authz_reloader *reloader);

/**
 * Removes what authz_listing_shows would not show from the `*length` bytes at `body`, in place,
 * and sets `*length` to what is left. They must be one whole reply of nginx's `autoindex`, in any
 * of its formats, or of dav_ext's PROPFIND. For anything else it returns false: send none of it.
 */
bool authz_listing_filter(struct authz_listing *listing, char *body, size_t *length);

/**
 * A copy of the rows and actions of a chain; for NULL or another format, no rows and Trac's
 * standard actions. Free it with authz_store_free.
 */
struct authz_store *authz_store_new(const struct authz_policy *policy);

/**
 * Gives `subject` an action, or puts it in a group. Where `trac-admin permission add` would fail
 * it returns false and sets `*error`.
 */
bool authz_store_grant(struct authz_store *store,
                       const char *subject,
                       const char *action,
                       struct authz_error **error);

/**
 * Removes a row. If there is none it returns false and sets `*error`.
 */
bool authz_store_revoke(struct authz_store *store,
                        const char *subject,
                        const char *action,
                        struct authz_error **error);

/**
 * The defined actions that a user has, with meta actions expanded.
 */
struct authz_list *authz_store_actions(const struct authz_store *store, const char *user);

/**
 * The actions that rows give a user, but that nothing defines, as a removed plugin leaves them.
 */
struct authz_list *authz_store_undefined_actions(const struct authz_store *store, const char *user);

/**
 * All rows, as two strings each: the subject, then its action or group.
 */
struct authz_list *authz_store_rows(const struct authz_store *store);

/**
 * The rows that give an action, as two strings each: the user or group, then the action.
 */
struct authz_list *authz_store_actions_by_user(const struct authz_store *store);

/**
 * The other rows, as two strings each: the group, then its member.
 */
struct authz_list *authz_store_members_by_group(const struct authz_store *store);

/**
 * The groups that a user is in, at any depth.
 */
struct authz_list *authz_store_groups(const struct authz_store *store, const char *user);

/**
 * Those who have an action: each subject of a row that is not itself a group, and "anonymous" and
 * "authenticated" if they are subjects.
 */
struct authz_list *authz_store_holders(const struct authz_store *store, const char *action);

/**
 * An action and all that it covers.
 */
struct authz_list *authz_store_expand(const struct authz_store *store, const char *action);

/**
 * Frees a store. NULL is fine.
 */
void authz_store_free(struct authz_store *store);

/**
 * Looks up the `user`, `groups` and `repository` of `who` once, and reads nothing else of it. The
 * view keeps the policy alive, and so does not follow edits. Free it with authz_view_free. If the
 * policy is not Subversion's, or an argument is malformed, it returns NULL and sets `*error`.
 */
struct authz_view *authz_view_new(const struct authz_policy *policy,
                                  const struct authz_request *who,
                                  struct authz_error **error);

/**
 * What authz_check would say of the `length` bytes at `path`, which start with a slash and need no
 * NUL at their end.
 */
bool authz_view_check(struct authz_view *view, uint32_t access, const char *path, size_t length);

/**
 * Returns what authz_view_check would, and says why in `decision`, which may be NULL.
 */
bool authz_view_decide(struct authz_view *view,
                       uint32_t access,
                       const char *path,
                       size_t length,
                       struct authz_decision *decision);

/**
 * Frees a view. Its cursors stay valid. NULL is fine.
 */
void authz_view_free(struct authz_view *view);

/**
 * As authz_view_new, for the user, groups and repository of `facts`, read as authz_http_judge
 * reads them. `method` must be set, and paths are ignored. On failure it returns NULL and sets
 * `*refusal`, unless that is NULL, to a static string that says why.
 */
struct authz_view *authz_http_view(const struct authz_policy *policy,
                                   const struct authz_http_facts *facts,
                                   const char **refusal);

/**
 * As authz_decide, for whether the user of `facts` has its `action` anywhere in its repository.
 * The policy is Subversion's. `method` must be set, and paths are ignored.
 */
bool authz_http_anywhere(const struct authz_policy *policy,
                         const struct authz_http_facts *facts,
                         struct authz_decision *decision);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* AUTHZ_H */
