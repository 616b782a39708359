/* The test runner and the helpers that the topics share. */
#ifndef HARNESS_H
#define HARNESS_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <authz.h>

/* Defines and registers a test. It runs in an empty directory of its own. */
#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void) { add_test(#name, name); }      \
    static void name(void)

/* Fails the running test and carries on. Any thread may use it. */
#define CHECK(condition) check((condition), #condition, __FILE__, __LINE__)

/* Like CHECK, but leaves the function: for what the lines after it rely on. */
#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!CHECK(condition))                                                                     \
            return;                                                                                \
    } while (0)

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define TEXT(name, literal) (&(authz_text){name, literal, sizeof(literal) - 1})
#define OPTIONS(...) (&(authz_options){.size = sizeof(authz_options), __VA_ARGS__})
#define REQUEST(...) (&(authz_request){.size = sizeof(authz_request), __VA_ARGS__})

void add_test(const char *name, void (*run)(void));
bool check(bool passed, const char *condition, const char *file, int line);

/* Both are false for a NULL text. */
bool equals(const char *text, const char *expected);
bool contains(const char *text, const char *part);

/* Overwrites the file in place, keeping its inode. */
void write_file(const char *path, const char *text);
/* Writes a new file and renames it over `path`. */
void replace_file(const char *path, const char *text);

/* Loads `text` under the name "policy"; a refusal fails the test. */
authz_policy *load(uint32_t format, const authz_options *options, const char *text);
authz_decision decide(const authz_policy *policy, const authz_request *request);
/* The request is denied, with a reason, and not by an entry. */
bool is_refused(const authz_policy *policy, const authz_request *request);
authz_diagnostic diagnostic(const authz_error *error, size_t index);

/* Writes `text` to the Subversion file "authz" and returns a reloader on it. */
authz_reloader *watch(const authz_options *options, const char *text);
/* Whether the reloader's current policy lets `user` read the root. */
bool may_read(const authz_reloader *reloader, const char *user);

#endif
