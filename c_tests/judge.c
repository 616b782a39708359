/* A request as a web server describes it: its methods, files and readings. */
#include "judge.h"

#define GET(...) FACTS(.method = S("GET"), __VA_ARGS__)
#define SITE "[/]\n* = rw\n[/secret]\n* =\n[/a/secret]\n* =\n"

typedef struct {
    const char *text;
    outcome expected;
} sample;

TEST(a_file_is_judged_under_its_own_url_whatever_led_to_it)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, SITE "[/v1]\n* =\n[/short]\n* =\n");
    authz_mount mounts[] = {{S("/docs/latest"), S("/srv/docs/secret")},
                            {S("/docs/short"), S("/srv/docs/a")},
                            {S("/docs/v1"), S("/srv/docs")},
                            {S("/docs/"), S("/srv/docs/")},
                            {S(""), S("/srv")}};
#define ASK(url, on_disk) judged(policy, GET(.prefix = S("/docs"), .path = url, .file = S(on_disk), MOUNTS(mounts)))
    CHECK(ASK(S("/docs/latest/plan"), "/srv/docs/secret/plan") == DENIED);
    CHECK(ASK(S("/docs/latest"), "/srv/docs/secret") == DENIED);
    CHECK(ASK(S("/docs/r/secret/plan"), "/srv//docs/secret/plan") == DENIED);
    CHECK(ASK(S("/docs/a/x"), "/srv/docs/a/x") == GRANTED);
    CHECK(ASK(S("/docs/short/x"), "/srv/docs/a/x") == DENIED);
    CHECK(ASK(S("/docs/other/x"), "/srv/docs-other/secret") == GRANTED);
    CHECK(ASK((authz_span){0}, "/srv/docs/secret") == DENIED);
    CHECK(ASK((authz_span){0}, "/etc/passwd") == REFUSED);
#undef ASK
    CHECK(judged(policy, GET(.path = S("/secret"), .file = S("/x"))) == DENIED);
    CHECK(judged(policy, GET(.path = S("/v2/x"), .file = S("/srv/x"),
                             .flags = AUTHZ_HTTP_COMPUTED_FILE)) == REFUSED);
    CHECK(judged(policy, GET(.path = S("/x"), .file = S("/srv/x"),
                             .flags = AUTHZ_HTTP_COMPUTED_FILE)) == GRANTED);
    authz_free(policy);
}

TEST(path_info_does_not_hide_the_file)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, SITE "[/secret/more]\n* = r\n");
    CHECK(judged(policy, GET(.path = S("/secret/more"))) == GRANTED);
    CHECK(judged(policy, GET(.path = S("/secret//more/"), .path_info = S("/more/"))) == DENIED);
    authz_free(policy);
}

TEST(a_location_on_disk_is_not_cut_inside_a_name)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, SITE);
    authz_mount docs = {S("/docs"), S("/srv/secret")}, root[] = {{S(""), S("/srv")}};
    CHECK(judged(policy, GET(.path = S("/docs/x"), .location = docs)) == GRANTED);
    CHECK(judged(policy, GET(.path = S("/docsx"), .location = docs)) == REFUSED);
    sample destinations[] = {{"/docs/y", DENIED}, {"/docsy", REFUSED}, {"/else/y", REFUSED}};
    for (size_t i = 0; i < COUNT(destinations); i++)
        CHECK_CASE(destinations[i].text,
                   judged(policy, FACTS(.method = S("COPY"), .path = S("/docs/x"), .location = docs,
                                        .destination = S(destinations[i].text), MOUNTS(root))) ==
                       destinations[i].expected);
    authz_free(policy);
}

TEST(every_reading_of_a_back_end_is_judged)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, SITE);
    sample paths[] = {
        {"/x;jsessionid=1", GRANTED}, {"/wiki/C#", GRANTED},     {"/50%faster", GRANTED},
        {"/a//b", GRANTED},           {"/a b", GRANTED},         {"/Icon\r", GRANTED},
        {"/secret;x", DENIED},        {"/a;x/secret", DENIED},   {"/secret#", DENIED},
        {"/secret?x", DENIED},        {"/a\\secret", DENIED},    {"/%73ecret", DENIED},
        {"/%2573ecret", DENIED},      {"/a%5Csecret%3b", DENIED}, {"/secret ", DENIED},
        {"/secret%00x", DENIED},      {"/sec\tret", DENIED},     {"/secret HTTP/1.0", DENIED},
        {"//host/secret", DENIED},    {"/x/..;/y", REFUSED},     {"/x/%2e%2e/y", REFUSED},
        {"/x\\..\\y", REFUSED},       {"/x\r\nHost: y", REFUSED},
    };
    for (size_t i = 0; i < COUNT(paths); i++)
        CHECK_CASE(paths[i].text, judged(policy, GET(.path = S(paths[i].text),
                                                     .flags = AUTHZ_HTTP_BACK_END)) == paths[i].expected);
    CHECK(judged(policy, GET(.path = S("/secret;x"))) == GRANTED);

    char deep[1024] = "/%";
    for (int i = 0; i < 100; i++)
        strcat(deep, "25");
    CHECK(judged(policy, GET(.path = S(deep), .flags = AUTHZ_HTTP_BACK_END)) == REFUSED);
    authz_free(policy);
}

TEST(the_path_as_the_client_spelt_it_is_read_too)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/pub]\n* = r\n[/pub/secret]\n* =\n[/a b]\n* = r\n");
#define ASK(decoded, spelt) judged(policy, GET(.path = S(decoded), .sent = S(spelt), .flags = AUTHZ_HTTP_BACK_END))
    CHECK(ASK("/pub/@scope/pkg", "/pub/@scope%2fpkg?a=/../") == GRANTED);
    CHECK(ASK("/a b", "/a%20b") == GRANTED);
    CHECK(ASK("/pub/x", "/pub%2Fx") == DENIED);
    CHECK(ASK("/pub/x", "/pub/secret/../x") == REFUSED);
    CHECK(ASK("/pub/index.php", "/pretty") == GRANTED);
    CHECK(ASK("/pub/index.php", "/pub/secret;x") == DENIED);
#undef ASK
    authz_free(policy);
}

TEST(a_proxy_may_cut_its_location_inside_a_name)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, SITE);
    sample paths[] = {{"/a-docs", GRANTED}, {"/asecret", DENIED}, {"/a../x", REFUSED}, {"/a//x/secret", DENIED}};
    for (size_t i = 0; i < COUNT(paths); i++)
        CHECK_CASE(paths[i].text, judged(policy, GET(.path = S(paths[i].text), .location.url = S("/a"),
                                                     .flags = AUTHZ_HTTP_BACK_END)) == paths[i].expected);
    authz_free(policy);
}

TEST(a_chosen_action_stands_in_for_nothing_below_or_at_a_destination)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, SITE);
    const char *deep[] = {"PROPFIND", "propfind", "LOCK", "Lock", "DELETE", "delete", "COPY", "Move"};
    for (size_t i = 0; i < COUNT(deep); i++) {
        authz_http_facts facts = *FACTS(.method = S(deep[i]), .action = S("read"), .path = S("/a"),
                                        .destination = S("/c"));
        CHECK_CASE(deep[i], judged(policy, &facts) == DENIED);
        facts.path = S("/b");
        CHECK_CASE(deep[i], judged(policy, &facts) == GRANTED);
        facts.destination = S("/secret/x");
        CHECK_CASE(deep[i], judged(policy, &facts) == (i < 6 ? GRANTED : DENIED));
    }
    authz_http_facts search = *FACTS(.method = S("POST"), .action = S("read"), .path = S("/a"));
    CHECK(judged(policy, &search) == GRANTED);
    search.method_override = S("DELETE");
    CHECK(judged(policy, &search) == DENIED);
    authz_free(policy);
}

TEST(a_deep_lock_needs_all_below_but_for_a_plain_file)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, SITE);
    CHECK(judged(policy, FACTS(.method = S("LOCK"), .path = S("/a"))) == DENIED);
    CHECK(judged(policy, FACTS(.method = S("LOCK"), .path = S("/a"), .depth = S("0"))) == GRANTED);
    write_file("plain", "");
    authz_http_facts facts = *FACTS(.method = S("LOCK"), .path = S("/a"), .file = S("plain"));
    CHECK(judged(policy, &facts) == DENIED);
    facts.flags = AUTHZ_HTTP_ON_DISK;
    CHECK(judged(policy, &facts) == GRANTED);
    authz_free(policy);
}

TEST(a_lookup_is_judged_by_the_method_that_will_reach_the_file)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, "[/]\n* = r\n[/a/secret]\n* =\n");
    CHECK(judged(policy, GET(.path = S("/a"), .main_method = S("PROPFIND"))) == GRANTED);
    CHECK(judged(policy, GET(.path = S("/b"), .main_method = S("PUT"))) == DENIED);
    CHECK(judged(policy, FACTS(.method = S("COPY"), .path = S("/b"), .main_method = S("COPY"))) == DENIED);
    authz_free(policy);
}

TEST(a_name_that_is_not_utf8_is_refused_only_where_a_rule_may_be_meant_for_it)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL,
                                SITE "[/a/caf\xc3\xa9.txt]\n* =\n[/b/cafe\xcc\x81]\n* =\n"
                                     "[:glob:/**/*.cl\xc3\xa9]\n* =\n[:glob:/**/*.key]\n* =\n");
    sample paths[] = {
        {"/caf\xe9.txt", GRANTED},   {"/a/caf\xe9.txt", REFUSED}, {"/a/caf\xe9.doc", GRANTED},
        {"/a/th\xe9.txt", GRANTED},  {"/b/caf\xe9/x", REFUSED},   {"/x/y.cl\xe9", REFUSED},
        {"/caf\xe9/x.key", DENIED},  {"/secret/\xe9", DENIED},    {"/\xe9/../x", REFUSED},
        {"/Icon\r", GRANTED},        {"/https%3A%2F%2Fx.url", GRANTED}, {"/secret\nx", DENIED},
    };
    for (size_t i = 0; i < COUNT(paths); i++)
        CHECK_CASE(paths[i].text, judged(policy, GET(.path = S(paths[i].text))) == paths[i].expected);
    CHECK(judged(policy, GET(.path = {"/a\0b", 4})) == REFUSED);
    authz_free(policy);
}

TEST(a_compressed_twin_has_the_content_of_its_file)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, SITE "[/b.gz]\n* =\n");
    CHECK(judged(policy, GET(.path = S("/secret.gz"), .suffix = S(".gz"))) == DENIED);
    uint32_t duties = 99;
    CHECK(authz_http_judge(policy, GET(.path = S("/c"), .suffix = S(".gz")), NULL, &duties) && !duties);
    authz_http_facts *twin = GET(.path = S("/b"), .suffix = S(".gz"));
    CHECK(authz_http_judge(policy, twin, NULL, &duties) && duties == AUTHZ_DUTY_NO_SUFFIX);
    CHECK(!authz_http_judge(policy, twin, NULL, NULL));
    authz_free(policy);
}

TEST(a_trac_id_is_judged_in_each_reading_of_its_url)
{
    authz_policy *policy = load(AUTHZ_FORMAT_TRAC, NULL, "[wiki:Plans@*]\n* =\n[*]\n* = WIKI_VIEW\n");
#define ASK(url, page) judged(policy, GET(.path = S(url), .action = S("WIKI_VIEW"), .part_count = 1, \
                                          .parts = &(authz_part){"wiki", page, NULL}, .flags = AUTHZ_HTTP_BACK_END))
    CHECK(ASK("/wiki/C#", "C#") == GRANTED);
    CHECK(ASK("/wiki/Plans;x", "Plans;x") == DENIED);
    CHECK(ASK("/wiki/%50lans", "%50lans") == DENIED);
    CHECK(ASK("/wiki/Plans#/Open", "Open") == REFUSED);
#undef ASK
    CHECK(judged(policy, GET(.path = S("/"))) == REFUSED);
    authz_free(policy);
}

TEST(malformed_facts_are_refused)
{
    authz_policy *policy = load(AUTHZ_FORMAT_SVN, NULL, SITE);
    CHECK(judged(NULL, GET(.path = S("/"))) == REFUSED);
    CHECK(judged(policy, NULL) == REFUSED);
    CHECK(judged(policy, FACTS(.path = S("/"))) == REFUSED);
    CHECK(judged(policy, GET(.path = S("x"))) == REFUSED);
    CHECK(judged(policy, GET(.path = S("/"), .mount_count = 1)) == REFUSED);
    CHECK(judged(policy, GET(.path = S("/"), .user = S("\xff"))) == REFUSED);
    CHECK(judged(policy, GET(.path = S("/"), .flags = AUTHZ_HTTP_ANYWHERE)) == REFUSED);
    CHECK(judged(policy, GET(.path = S("/"), .flags = AUTHZ_HTTP_REPEATED_HEADER)) == REFUSED);
    authz_free(policy);
}
