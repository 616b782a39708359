/* The helpers that harness.h declares. */
#include "harness.h"

bool equals(const char *text, const char *expected)
{
    return text && strcmp(text, expected) == 0;
}

bool contains(const char *text, const char *part)
{
    return text && strstr(text, part);
}

void write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    REQUIRE(file);
    CHECK(fputs(text, file) >= 0);
    CHECK(fclose(file) == 0);
}

void replace_file(const char *path, const char *text)
{
    write_file("replacement", text);
    CHECK(rename("replacement", path) == 0);
}

authz_policy *load(uint32_t format, const authz_options *options, const char *text)
{
    authz_error *error = NULL;
    authz_text source = {"policy", text, strlen(text)};
    authz_policy *policy = authz_load_memory(&source, NULL, format, options, &error);
    if (!CHECK(policy && !error) && error)
        fprintf(stderr, "%s\n", authz_error_text(error));
    authz_error_free(error);
    return policy;
}

authz_decision decide(const authz_policy *policy, const authz_request *request)
{
    /* Starts as a stale grant, so that a field the library fails to write shows. */
    authz_decision decision = {
        .size = sizeof decision, .answer = AUTHZ_GRANT, .line = 999, .file = "stale"};
    bool granted = authz_decide(policy, request, &decision);
    CHECK(granted == (decision.answer == AUTHZ_GRANT));
    return decision;
}

bool is_refused(const authz_policy *policy, const authz_request *request)
{
    authz_decision decision = decide(policy, request);
    return decision.answer == AUTHZ_DENY && decision.refusal && *decision.refusal &&
           !decision.file && decision.line == 0;
}

authz_diagnostic diagnostic(const authz_error *error, size_t index)
{
    authz_diagnostic found = {.size = sizeof found};
    CHECK(authz_error_get(error, index, &found));
    return found;
}

authz_reloader *watch(const authz_options *options, const char *text)
{
    write_file("authz", text);
    authz_reloader *reloader = authz_reloader_new("authz", AUTHZ_FORMAT_SVN, options, NULL);
    CHECK(reloader);
    return reloader;
}

bool may_read(const authz_reloader *reloader, const char *user)
{
    authz_policy *policy = authz_reloader_current(reloader, NULL, NULL);
    bool granted = authz_check(policy, user, "read", "/");
    authz_free(policy);
    return granted;
}
