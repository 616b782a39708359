/* NULL and malformed arguments. The policies grant everything, so only a refusal can deny. */
#include "harness.h"

/* Frees and clears the error, and says whether it held a message. */
static bool explained(authz_error **error)
{
    bool has_message = authz_error_count(*error) > 0 && *authz_error_text(*error);
    authz_error_free(*error);
    *error = NULL;
    return has_message;
}

TEST(loading_null_is_an_error)
{
    authz_error *e = NULL;
    CHECK(!authz_load(NULL, AUTHZ_FORMAT_SVN, NULL));
    CHECK(!authz_load(NULL, AUTHZ_FORMAT_SVN, &e) && explained(&e));
    CHECK(!authz_load_with(NULL, AUTHZ_FORMAT_SVN, NULL, &e) && explained(&e));
    CHECK(!authz_load_memory(NULL, NULL, AUTHZ_FORMAT_SVN, NULL, &e) && explained(&e));
    CHECK(!authz_load_memory(&(authz_text){"policy", NULL, 1}, NULL, AUTHZ_FORMAT_SVN, NULL, &e) &&
          explained(&e));
    CHECK(!authz_reloader_new(NULL, AUTHZ_FORMAT_SVN, NULL, &e) && explained(&e));
}

TEST(an_unknown_format_is_an_error)
{
    write_file("empty", "");
    const uint32_t formats[] = {0, 99, UINT32_MAX};
    authz_error *e = NULL;
    for (size_t i = 0; i < COUNT(formats); i++) {
        CHECK(!authz_load("empty", formats[i], &e) && explained(&e));
        CHECK(!authz_load_memory(TEXT("empty", ""), NULL, formats[i], NULL, &e) && explained(&e));
        CHECK(!authz_reloader_new("empty", formats[i], NULL, &e) && explained(&e));
    }
}

TEST(malformed_options_are_an_error)
{
    write_file("empty", "");
    const authz_options *malformed[] = {
        OPTIONS(.flags = 1u << 31),
        OPTIONS(.actions = NULL, .action_count = 1),
        OPTIONS(.actions = &(authz_action){NULL, "WIKI_VIEW"}, .action_count = 1),
        OPTIONS(.encoding = "\xff"),
        OPTIONS(.user_domains = NULL, .user_domain_count = 1),
        OPTIONS(.user_domains = (const char *[]){NULL}, .user_domain_count = 1),
        OPTIONS(.user_domains = (const char *[]){"@corp"}, .user_domain_count = 1),
    };
    authz_error *e = NULL;
    for (size_t i = 0; i < COUNT(malformed); i++)
        CHECK(!authz_load_with("empty", AUTHZ_FORMAT_TRAC, malformed[i], &e) && explained(&e));
}

TEST(null_handles_grant_nothing_and_can_be_freed)
{
    const authz_request *request = REQUEST(.action = "read", .resource = "/");
    bool granted = true, changed = true;
    CHECK(!authz_check(NULL, "bob", "read", "/"));
    CHECK(is_refused(NULL, request));
    CHECK(authz_check_many(NULL, request, &request->resource, 1, &granted) == 0 && !granted);
    CHECK(!authz_warnings(NULL));
    CHECK(!authz_reloader_current(NULL, &changed, NULL) && !changed);
    CHECK(authz_error_count(NULL) == 0);
    CHECK(!authz_error_get(NULL, 0, &(authz_diagnostic){.size = sizeof(authz_diagnostic)}));
    CHECK(equals(authz_error_text(NULL), ""));
    authz_free(NULL);
    authz_error_free(NULL);
    authz_reloader_free(NULL);
}

TEST(malformed_subversion_requests_are_refused)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = rw\n");
    const char *rows[][3] = {
        {"bob", NULL, "/"},      {"bob", "", "/"},         {"bob", "READ", "/"},
        {"bob", "read", NULL},   {"bob", "read", "trunk"}, {"bob", "read", "/a/../b"},
        {"bob", "read", "/a/."}, {"bob", "read", "/\xff"}, {"\xff", "read", "/"},
    };
    CHECK(authz_check(policy, "bob", "read", "//a//"));
    for (size_t i = 0; i < COUNT(rows); i++) {
        const char *user = rows[i][0], *action = rows[i][1], *resource = rows[i][2];
        if (!CHECK(!authz_check(policy, user, action, resource) &&
                   is_refused(policy, REQUEST(.user = user, .action = action, .resource = resource))))
            fprintf(stderr, "  in row %zu\n", i);
    }
    CHECK(is_refused(policy, NULL));
    CHECK(is_refused(policy, REQUEST(.action = "read", .parts = &(authz_part){0}, .part_count = 1)));
    authz_free(policy);
}

TEST(malformed_trac_requests_are_refused)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL, "[*]\n* = TRAC_ADMIN\n");
    CHECK(authz_check(policy, NULL, "WIKI_VIEW", "wiki:A"));
    CHECK(is_refused(policy, REQUEST(.resource = "wiki:A")));
    CHECK(is_refused(policy, REQUEST(.action = "WIKI_VIEW")));
    CHECK(is_refused(policy, REQUEST(.action = "WIKI_VIEW", .resource = "wiki:\xff")));
    CHECK(is_refused(policy, REQUEST(.action = "WIKI_VIEW", .parts = NULL, .part_count = 1)));
    CHECK(is_refused(policy, REQUEST(.action = "WIKI_VIEW", .part_count = 1,
                                     .parts = &(authz_part){"wiki", "\xff", NULL})));
    authz_free(policy);
}

TEST(a_malformed_group_list_refuses_the_request)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n");
    authz_request *request = REQUEST(.user = "bob", .action = "read", .resource = "/", .group_count = 1);
    const char *group = NULL;
    CHECK(is_refused(policy, request));
    request->groups = &group;
    CHECK(is_refused(policy, request));
    group = "\xff";
    CHECK(is_refused(policy, request));
    group = "staff";
    CHECK(authz_decide(policy, request, NULL));
    authz_free(policy);
}

TEST(check_many_clears_the_answers_when_an_argument_is_null)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n");
    const authz_request *request = REQUEST(.action = "read");
    const char *root = "/";
    bool granted = true;
    CHECK(authz_check_many(policy, NULL, &root, 1, &granted) == 0 && !granted);
    granted = true;
    CHECK(authz_check_many(policy, request, NULL, 1, &granted) == 0 && !granted);
    CHECK(authz_check_many(policy, request, &root, 1, NULL) == 0);
    CHECK(authz_check_many(policy, request, NULL, 0, NULL) == 0);
    authz_free(policy);
}

TEST(resources_and_user_names_are_accepted_up_to_their_limits)
{
    enum { RESOURCE_LIMIT = 16 * 1024, USER_LIMIT = 4 * 1024 };
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n");
    char resource[RESOURCE_LIMIT + 2] = "/", user[USER_LIMIT + 2] = "";
    memset(resource + 1, 'a', RESOURCE_LIMIT - 1);
    memset(user, 'u', USER_LIMIT);
    CHECK(authz_check(policy, user, "read", resource));
    resource[RESOURCE_LIMIT] = 'a';
    user[USER_LIMIT] = 'u';
    CHECK(is_refused(policy, REQUEST(.action = "read", .resource = resource)));
    CHECK(is_refused(policy, REQUEST(.user = user, .action = "read", .resource = "/")));
    authz_free(policy);
}
