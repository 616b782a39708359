/* The cache of policies by file. */
#include "harness.h"

#include <pthread.h>
#include <stdatomic.h>

#define ANN "[/]\nann = r\n"
#define BOB "[/]\nbob = r\n"
#define DISK(path) (&(authz_file){.name = path})
#define HELD(path, revision, host) (&(authz_file){path, revision, read_held, host})

enum { THREADS = 4, ROUNDS = 50 };

/* A file that the host holds. Without a text, reading it fails. */
typedef struct {
    const char *text;
    atomic_int reads;
} held;

static bool read_held(void *context, authz_text *text)
{
    held *file = context;
    file->reads++;
    text->data = file->text;
    text->length = file->text ? strlen(file->text) : 0;
    return file->text;
}

/* What one call gave: who may read the root, and what there is to log. */
typedef struct {
    bool loaded, ann, bob, changed;
    char error[200];
} found;

static found ask_with(const authz_cache *cache, const authz_file *file, const authz_file *groups,
                      uint32_t format, const authz_options *options)
{
    found f = {.changed = true};
    authz_error *error = NULL;
    authz_policy *policy =
        authz_cache_current(cache, file, groups, format, options, &f.changed, &error);
    f.loaded = policy;
    f.ann = authz_check(policy, "ann", "read", "/");
    f.bob = authz_check(policy, "bob", "read", "/");
    if (error)
        snprintf(f.error, sizeof f.error, "%s", diagnostic(error, 0).summary);
    authz_error_free(error);
    authz_free(policy);
    return f;
}

static found ask(const authz_cache *cache, const authz_file *file, const authz_file *groups)
{
    return ask_with(cache, file, groups, AUTHZ_FORMAT_SVN, NULL);
}

static bool failed(found f)
{
    return !f.loaded && *f.error;
}

TEST(a_cached_file_is_loaded_once_for_each_edit)
{
    authz_cache *cache = authz_cache_new(0);
    write_file("one", ANN);
    write_file("two", BOB);
    found f = ask(cache, DISK("one"), NULL);
    CHECK(f.changed && f.ann && !f.bob && !*f.error);
    CHECK(ask(cache, DISK("two"), NULL).bob);
    f = ask(cache, DISK("one"), NULL);
    CHECK(!f.changed && f.ann);

    write_file("one", BOB);
    f = ask(cache, DISK("one"), NULL);
    CHECK(f.changed && f.bob && !f.ann);
    replace_file("one", ANN);
    f = ask(cache, DISK("one"), NULL);
    CHECK(f.changed && f.ann && !f.bob);
    CHECK(!ask(cache, DISK("two"), NULL).changed);
    authz_cache_free(cache);
}

TEST(a_cached_file_that_breaks_or_goes_denies_until_it_is_mended)
{
    authz_cache *cache = authz_cache_new(0);
    write_file("authz", ANN);
    CHECK(ask(cache, DISK("authz"), NULL).ann);
    write_file("authz", "[/]\nann = x\n");
    for (int call = 0; call < 2; call++) {
        found f = ask(cache, DISK("authz"), NULL);
        CHECK(failed(f) && contains(f.error, "authz:2") && f.changed == (call == 0));
    }
    CHECK(unlink("authz") == 0);
    for (int call = 0; call < 2; call++) {
        found f = ask(cache, DISK("authz"), NULL);
        CHECK(failed(f) && contains(f.error, "no such file") && f.changed == (call == 0));
    }
    write_file("authz", BOB);
    CHECK(ask(cache, DISK("authz"), NULL).bob);
    authz_cache_free(cache);
}

TEST(a_cache_keeps_the_last_good_policy_of_a_file_on_disk_if_asked)
{
    authz_cache *cache = authz_cache_new(0);
    const authz_options *keep = OPTIONS(.flags = AUTHZ_OPTION_KEEP_LAST_GOOD);
    write_file("authz", ANN);
    CHECK(ask_with(cache, DISK("authz"), NULL, AUTHZ_FORMAT_SVN, keep).ann);
    write_file("authz", "[/]\nann = x\n");
    found f = ask_with(cache, DISK("authz"), NULL, AUTHZ_FORMAT_SVN, keep);
    CHECK(f.ann && *f.error);
    CHECK(failed(ask(cache, DISK("authz"), NULL)));
    authz_cache_free(cache);
}

TEST(a_held_file_is_read_only_when_its_version_differs)
{
    authz_cache *cache = authz_cache_new(0);
    held file = {.text = ANN};
    CHECK(ask(cache, HELD("^/authz", "1", &file), NULL).ann);
    file.text = BOB;
    found f = ask(cache, HELD("^/authz", "1", &file), NULL);
    CHECK(f.ann && !f.changed && file.reads == 1);
    f = ask(cache, HELD("^/authz", "2", &file), NULL);
    CHECK(f.bob && !f.ann && f.changed && file.reads == 2);

    file.text = "[/]\nann = x\n";
    for (int call = 0; call < 2; call++) {
        f = ask(cache, HELD("^/authz", "3", &file), NULL);
        CHECK(failed(f) && contains(f.error, "^/authz:2") && f.changed == (call == 0));
    }
    CHECK(file.reads == 3);
    authz_cache_free(cache);
}

TEST(a_failed_read_is_tried_on_every_call_and_reported_once)
{
    authz_cache *cache = authz_cache_new(0);
    held file = {.text = ANN};
    CHECK(ask(cache, HELD("^/authz", "1", &file), NULL).ann);
    file.text = NULL;
    for (int call = 0; call < 3; call++) {
        found f = ask(cache, HELD("^/authz", "2", &file), NULL);
        CHECK(failed(f) && contains(f.error, "^/authz") && f.changed == (call == 0));
    }
    CHECK(file.reads == 4);
    file.text = BOB;
    found f = ask(cache, HELD("^/authz", "2", &file), NULL);
    CHECK(f.bob && f.changed && !*f.error);
    CHECK(!ask(cache, HELD("^/authz", "2", &file), NULL).changed && file.reads == 5);
    authz_cache_free(cache);
}

TEST(a_held_file_is_never_taken_for_the_one_on_disk_with_its_name)
{
    authz_cache *cache = authz_cache_new(0);
    held file = {.text = BOB}, unreadable = {0};
    write_file("authz", ANN);
    CHECK(ask(cache, DISK("authz"), NULL).ann);
    CHECK(ask(cache, HELD("authz", "", &file), NULL).bob);
    CHECK(failed(ask(cache, HELD("authz", "1", &unreadable), NULL)));
    CHECK(failed(ask(cache, &(authz_file){.name = "authz", .version = "2"}, NULL)));
    CHECK(ask(cache, HELD("authz", NULL, &file), NULL).ann && file.reads == 1);
    authz_cache_free(cache);
}

TEST(a_cache_follows_the_groups_file_on_disk_or_held)
{
    authz_cache *cache = authz_cache_new(0);
    held file = {.text = "[/]\n@team = r\n"}, groups = {.text = "[groups]\nteam = ann\n"};
    write_file("authz", file.text);
    CHECK(ask(cache, DISK("authz"), HELD("^/groups", "1", &groups)).ann);
    write_file("groups", groups.text);
    CHECK(ask(cache, HELD("^/authz", "1", &file), DISK("groups")).ann);

    groups.text = "[groups]\nteam = bob\n";
    found f = ask(cache, DISK("authz"), HELD("^/groups", "2", &groups));
    CHECK(f.bob && !f.ann);
    write_file("groups", groups.text);
    f = ask(cache, HELD("^/authz", "1", &file), DISK("groups"));
    CHECK(f.bob && !f.ann);

    groups.text = NULL;
    CHECK(failed(ask(cache, DISK("authz"), HELD("^/groups", "3", &groups))));
    CHECK(failed(ask(cache, DISK("authz"), NULL)));
    authz_cache_free(cache);
}

TEST(a_cache_keeps_a_policy_for_each_way_to_read_names)
{
    authz_cache *cache = authz_cache_new(0);
    write_file("names", "[/]\nANN = r\nbob@corp = r\n");
    const char *domains[] = {"corp", "co", "rp"};
    const authz_options *options[] = {
        NULL,
        OPTIONS(.flags = AUTHZ_OPTION_IGNORE_CASE),
        OPTIONS(.user_domains = domains, .user_domain_count = 1),
        OPTIONS(.user_domains = domains + 1, .user_domain_count = 2),
    };
    for (size_t i = 0; i < COUNT(options); i++) {
        found f = ask_with(cache, DISK("names"), NULL, AUTHZ_FORMAT_SVN, options[i]);
        CHECK(f.loaded && f.ann == (i == 1) && f.bob == (i == 2));
    }
    authz_cache_free(cache);
}

TEST(a_cache_keeps_a_policy_for_each_format_flag_and_encoding)
{
    authz_cache *cache = authz_cache_new(0);
    write_file("groups", "[/]\n@undefined = r\n");
    const authz_options *options = OPTIONS(.flags = AUTHZ_OPTION_CALLER_GROUPS);
    CHECK(ask_with(cache, DISK("groups"), NULL, AUTHZ_FORMAT_SVN, options).loaded);
    CHECK(failed(ask(cache, DISK("groups"), NULL)));

    write_file("latin", ANN "zo\xe9 = r\n");
    options = OPTIONS(.encoding = "latin1");
    CHECK(ask_with(cache, DISK("latin"), NULL, AUTHZ_FORMAT_SVN, options).ann);
    CHECK(failed(ask(cache, DISK("latin"), NULL)));

    write_file("trac", "[wiki:*]\nann = WIKI_VIEW\n");
    CHECK(ask_with(cache, DISK("trac"), NULL, AUTHZ_FORMAT_TRAC, NULL).loaded);
    CHECK(failed(ask(cache, DISK("trac"), NULL)));
    authz_cache_free(cache);
}

TEST(a_full_cache_drops_the_least_recently_used)
{
    authz_cache *cache = authz_cache_new(1 << 20);
    held busy = {.text = ANN}, idle = {.text = ANN}, other = {.text = BOB};
    CHECK(ask(cache, HELD("busy", "1", &busy), NULL).ann);
    CHECK(ask(cache, HELD("idle", "1", &idle), NULL).ann);
    for (char name[] = "00"; name[0] <= '9'; name[0]++)
        for (name[1] = '0'; name[1] <= '9'; name[1]++) {
            CHECK(ask(cache, HELD(name, "1", &other), NULL).bob);
            CHECK(ask(cache, HELD("busy", "1", &busy), NULL).ann);
        }
    CHECK(ask(cache, HELD("98", "1", &other), NULL).bob && other.reads == 100);
    CHECK(ask(cache, HELD("idle", "1", &idle), NULL).ann);
    CHECK(busy.reads == 1 && idle.reads == 2);
    authz_cache_free(cache);
}

TEST(missing_files_push_out_no_policy_and_are_reported_once)
{
    authz_cache *cache = authz_cache_new(100 << 10);
    held file = {.text = ANN};
    CHECK(ask(cache, HELD("real", "1", &file), NULL).ann);
    for (int i = 0; i < 3000; i++) {
        char name[32];
        snprintf(name, sizeof name, "made-up-%d", i);
        found first = ask(cache, DISK(name), NULL), second = ask(cache, DISK(name), NULL);
        REQUIRE(failed(first) && first.changed && failed(second) && !second.changed);
    }
    CHECK(ask(cache, HELD("real", "1", &file), NULL).ann && file.reads == 1);
    replace_file("made-up-2999", BOB);
    CHECK(ask(cache, DISK("made-up-2999"), NULL).bob);
    authz_cache_free(cache);
}

TEST(the_files_of_a_chain_count_toward_the_limit)
{
    static char large[60 << 10];
    memset(large, '#', sizeof large - 1);
    write_file("large", large);
    write_file("small", "[*]\n* =\n");
#define CHAIN_OF(file)                                                                             \
    "[components]\ntracopt.* = on\n[trac]\npermission_policies = AuthzPolicy\n"                    \
    "[authz_policy]\nauthz_file = " file "\n"
    const struct {
        const char *text;
        bool both_fit;
    } cases[] = {
        {CHAIN_OF("small"), true},
        {CHAIN_OF("large"), false},
        {CHAIN_OF("small") "[inherit]\nfile = large\n", false},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        authz_cache *cache = authz_cache_new(1 << 20);
        write_file("one.ini", cases[i].text);
        write_file("two.ini", cases[i].text);
        CHECK(ask_with(cache, DISK("one.ini"), NULL, AUTHZ_FORMAT_TRAC_INI, NULL).loaded);
        CHECK(ask_with(cache, DISK("two.ini"), NULL, AUTHZ_FORMAT_TRAC_INI, NULL).loaded);
        found again = ask_with(cache, DISK("one.ini"), NULL, AUTHZ_FORMAT_TRAC_INI, NULL);
        CHECK(again.loaded && again.changed == !cases[i].both_fit);
        authz_cache_free(cache);
    }
}

TEST(a_policy_larger_than_the_cache_is_kept_until_the_next_and_outlives_both)
{
    authz_cache *cache = authz_cache_new(1);
    held file = {.text = ANN}, next = {.text = BOB};
    authz_policy *policy =
        authz_cache_current(cache, HELD("a", "1", &file), NULL, AUTHZ_FORMAT_SVN, NULL, NULL, NULL);
    CHECK(ask(cache, HELD("a", "1", &file), NULL).ann && file.reads == 1);
    CHECK(ask(cache, HELD("b", "1", &next), NULL).bob);
    CHECK(ask(cache, HELD("a", "1", &file), NULL).ann && file.reads == 2);
    authz_cache_free(cache);
    CHECK(authz_check(policy, "ann", "read", "/"));
    authz_free(policy);
}

typedef struct {
    authz_cache *cache;
    held ann, bob;
    atomic_int changes;
} shared;

static void in_threads(void *(*run)(void *), shared *s)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        REQUIRE(pthread_create(&threads[i], NULL, run, s) == 0);
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
    authz_cache_free(s->cache);
}

/* Slow, so that the other threads arrive during the load. */
static bool read_slowly(void *context, authz_text *text)
{
    usleep(20000);
    return read_held(context, text);
}

static void *ask_for_one_file(void *context)
{
    shared *s = context;
    found f = ask(s->cache, &(authz_file){"authz", "1", read_slowly, &s->ann}, NULL);
    CHECK(f.ann);
    s->changes += f.changed;
    return NULL;
}

TEST(threads_share_one_load_of_a_cached_file)
{
    shared s = {.cache = authz_cache_new(0), .ann.text = ANN};
    in_threads(ask_for_one_file, &s);
    CHECK(s.ann.reads == 1 && s.changes == 1);
}

static void *ask_for_rival_files(void *context)
{
    shared *s = context;
    for (int round = 0; round < ROUNDS; round++) {
        CHECK(ask(s->cache, HELD("a", "1", &s->ann), NULL).ann);
        CHECK(ask(s->cache, HELD("a", "2", &s->bob), NULL).bob);
        CHECK(ask(s->cache, HELD("b", "1", &s->bob), NULL).bob);
    }
    return NULL;
}

TEST(threads_get_the_file_and_version_they_name_while_others_evict_it)
{
    shared s = {.cache = authz_cache_new(1), .ann.text = ANN, .bob.text = BOB};
    in_threads(ask_for_rival_files, &s);
}

static bool read_nothing(void *length, authz_text *text)
{
    text->length = *(size_t *)length;
    return true;
}

TEST(a_cache_refuses_null_arguments)
{
    authz_cache *cache = authz_cache_new(0);
    write_file("authz", ANN);
    found f = ask(NULL, DISK("authz"), NULL);
    CHECK(failed(f) && !f.changed);
    CHECK(failed(ask(cache, NULL, NULL)));
    CHECK(failed(ask(cache, DISK(NULL), NULL)));
    CHECK(failed(ask(cache, DISK("authz"), DISK(NULL))));
    CHECK(failed(ask(cache, &(authz_file){"held", "1", read_nothing, &(size_t){5}}, NULL)));
    f = ask(cache, &(authz_file){"empty", "1", read_nothing, &(size_t){0}}, NULL);
    CHECK(f.loaded && !f.ann);
    CHECK(!authz_cache_current(cache, DISK("none"), NULL, AUTHZ_FORMAT_SVN, NULL, NULL, NULL));
    authz_cache_free(cache);
    authz_cache_free(NULL);
}

TEST(a_cache_refuses_the_options_that_it_cannot_tell_apart)
{
    authz_cache *cache = authz_cache_new(0);
    write_file("authz", ANN);
    write_file("other", "");
    const authz_options *refused[] = {
        OPTIONS(.groups_file = "other"),
        OPTIONS(.permissions_file = "other"),
        OPTIONS(.module_name = "calc"),
        OPTIONS(.actions = &(authz_action){"VIEW", NULL}, .action_count = 1),
    };
    CHECK(ask_with(cache, DISK("authz"), NULL, AUTHZ_FORMAT_SVN, OPTIONS(.flags = 0)).ann);
    for (size_t i = 0; i < COUNT(refused); i++) {
        found f = ask_with(cache, DISK("authz"), NULL, AUTHZ_FORMAT_SVN, refused[i]);
        CHECK(failed(f) && contains(f.error, "flags and an encoding"));
    }
    CHECK(failed(ask_with(cache, DISK("authz"), NULL, 99, NULL)));
    const authz_options *unknown = OPTIONS(.flags = 1 << 30);
    CHECK(failed(ask_with(cache, DISK("authz"), NULL, AUTHZ_FORMAT_SVN, unknown)));
    authz_cache_free(cache);
}
