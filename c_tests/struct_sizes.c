/* Callers built against another version of the header. */
#include "harness.h"

/* A struct as a later header might define it. */
#define NEWER(type)                                                                                \
    struct {                                                                                       \
        type known;                                                                                \
        uint64_t added;                                                                            \
    }

/* A struct that ends after its size. It is on the heap so that valgrind sees any access past it. */
static void *truncated(void)
{
    size_t *size = malloc(sizeof *size);
    *size = sizeof *size;
    return size;
}

TEST(options_may_be_longer_if_the_rest_is_zero)
{
    write_file("authz", "[/]\n* = r\n");
    NEWER(authz_options) options = {.known.size = sizeof options};
    authz_policy *policy = authz_load_with("authz", AUTHZ_FORMAT_SVN, &options.known, NULL);
    CHECK(authz_check(policy, NULL, "read", "/"));
    authz_free(policy);
    options.added = 1;
    CHECK(!authz_load_with("authz", AUTHZ_FORMAT_SVN, &options.known, NULL));
}

TEST(options_may_end_before_the_user_domains)
{
    write_file("authz", "[/]\nann = r\n");
    const char *domains[] = {"corp"};
    authz_options whole = *OPTIONS(.flags = AUTHZ_OPTION_IGNORE_CASE, .user_domains = domains,
                                   .user_domain_count = 1);
    whole.size = offsetof(authz_options, user_domains);
    void *former = memcpy(malloc(whole.size), &whole, whole.size);
    authz_policy *policy = authz_load_with("authz", AUTHZ_FORMAT_SVN, former, NULL);
    CHECK(authz_check(policy, "ANN", "read", "/") && !authz_check(policy, "ann@corp", "read", "/"));
    authz_free(policy);
    free(former);

    whole.size = offsetof(authz_options, user_domain_count);
    CHECK(!authz_load_with("authz", AUTHZ_FORMAT_SVN, &whole, NULL));
    whole.size = offsetof(authz_options, policy_count);
    CHECK(!authz_load_with("authz", AUTHZ_FORMAT_SVN, &whole, NULL));
}

TEST(a_request_may_be_longer_if_the_rest_is_zero)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n");
    NEWER(authz_request) request = {.known = {.size = sizeof request, .action = "read", .resource = "/"}};
    CHECK(authz_decide(policy, &request.known, NULL));
    request.added = 1;
    CHECK(is_refused(policy, &request.known));
    authz_free(policy);
}

TEST(a_longer_decision_is_filled_as_far_as_it_is_known)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n");
    NEWER(authz_decision) decision = {.known.size = sizeof decision};
    CHECK(authz_decide(policy, REQUEST(.action = "read", .resource = "/"), &decision.known));
    CHECK(decision.known.answer == AUTHZ_GRANT && decision.known.line == 2 && decision.added == 0);
    authz_free(policy);
}

TEST(a_struct_that_is_too_short_is_refused)
{
    void *too_short = truncated();
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n");
    authz_error *error = NULL;
    CHECK(!authz_load_memory(TEXT("empty", ""), NULL, AUTHZ_FORMAT_SVN, too_short, &error));
    CHECK(authz_error_count(error) == 1);
    CHECK(!authz_error_get(error, 0, too_short));
    CHECK(!authz_error_get(error, 0, NULL));
    CHECK(!authz_reloader_new("authz", AUTHZ_FORMAT_SVN, too_short, NULL));
    CHECK(is_refused(policy, too_short));
    CHECK(is_refused(policy, &(authz_request){.size = 0, .action = "read", .resource = "/"}));
    CHECK(!authz_decide(policy, REQUEST(.action = "read", .resource = "/"), too_short));
    authz_error_free(error);
    authz_free(policy);
    free(too_short);
}
