/* Topics from generated text with the faults of real text. */
#include "data/corpus.h"
#include "support/corpora.h"

enum { THEMES = 4, ROWS = 400, THEME_WORDS = 60, COMMON_WORDS = 300, MOST_ROWS = 800, ROOM = 2000 };

typedef void (*speller)(int word, char *to);

struct style {
    speller spell;
    int length;
    const char *ending;  /* of two posts in five */
    bool german;         /* puts a function word before each word */
    int first_theme;     /* its rows, if the themes are not equal */
    int reposts, copies; /* so many posts, each added so many more times */
};

static const char *const function_words[] = {"der", "die",  "und",  "das", "ist",  "nicht", "ein",
                                             "zu",  "den",  "mit",  "von", "sich", "auf",   "für",
                                             "dem", "eine", "auch", "es",  "wird", "aber"};

static void spell_plain(int word, char *to)
{
    ss_format(to, 16, "q%c%c ", 'a' + word / 26, 'a' + word % 26);
}

static void spell_code(int word, char *to)
{
    ss_format(to, 16, "err%d ", 1000 + word);
}

/* Two Han characters, and no space. */
static void spell_han(int word, char *to)
{
    ss_format(to, 16, "\xE5%c%c\xE6%c%c", 0x80 + word / 64, 0x80 + word % 64, 0x80 + word / 64,
              0x80 + word % 64);
}

static int zipf(struct ss_rng *rng, int count)
{
    return (int)pow(count + 1, ss_uniform(rng)) - 1;
}

static void write_post(struct ss_rng *rng, struct style style, int theme, char *text)
{
    for (int i = 0; i < style.length; i++) {
        if (style.german) {
            ss_format(text, 16, "%s ", function_words[zipf(rng, SS_COUNT(function_words))]);
            text += strlen(text);
        }
        style.spell(ss_uniform(rng) < 0.4 ? THEMES * THEME_WORDS + zipf(rng, COMMON_WORDS)
                                          : theme * THEME_WORDS + zipf(rng, THEME_WORDS),
                    text);
        text += strlen(text);
    }
    if (style.ending && ss_uniform(rng) < 0.4)
        ss_format(text, 100, "%s", style.ending);
}

static subspace_corpus *plant_posts(const char *options, struct style style, int32_t *themes)
{
    static char texts[ROWS][ROOM];
    struct ss_rng rng = ss_rng_stream(1, 0, 0);
    subspace_corpus *corpus = corpus_of(options, NULL);
    for (int i = 0; i < ROWS + style.reposts * style.copies; i++) {
        const int post = i < ROWS ? i : (i - ROWS) % style.reposts;
        themes[i] = post < style.first_theme ? 0 : post % THEMES;
        if (i < ROWS)
            write_post(&rng, style, themes[i], texts[i]);
        assert_ok(subspace_corpus_add(corpus, texts[post], NULL));
    }
    assert_ok(subspace_corpus_build(corpus));
    return corpus;
}

static void assert_finds_themes(struct style style)
{
    int32_t themes[MOST_ROWS], labels[MOST_ROWS];
    subspace_corpus *corpus = plant_posts("", style, themes);
    subspace_data *counts;
    int64_t count;
    assert_ok(subspace_corpus_counts(corpus, &counts));
    subspace_topics *topics = fit_topics("", counts);
    assert_string_equal(warnings_seen(), "");
    assert_ok(subspace_topics_count(topics, &count));
    assert_int_equal(count, THEMES);
    assert_ok(subspace_topics_predict(topics, counts, labels, counts->rows));
    assert_at_least(accuracy(counts->rows, themes, labels), 0.95);
    subspace_topics_free(topics);
    subspace_data_free(counts);
    subspace_corpus_free(corpus);
}

TEST(codes_make_themes)
{
    assert_finds_themes((struct style){spell_code, .length = 25});
}

TEST(links_make_no_theme)
{
    assert_finds_themes((struct style){spell_plain, .length = 12,
                                       .ending = "https://www.example.com/status/1?ref=share"});
}

TEST(text_without_spaces_makes_themes)
{
    assert_finds_themes((struct style){spell_han, .length = 25});
}

TEST(reposts_make_no_theme)
{
    assert_finds_themes((struct style){spell_plain, .length = 25, .reposts = 12, .copies = 30});
}

TEST(reposts_keep_their_rows_and_their_originals_proportions)
{
    static double proportions[MOST_ROWS][THEMES];
    const char *const methods[] = {"topics=4",
                                   "topics=4 method=gibbs chains=1 warmup=2 draws=4 thin=1"};
    int32_t themes[MOST_ROWS];
    subspace_corpus *corpus = plant_posts(
        "", (struct style){spell_plain, .length = 25, .reposts = 12, .copies = 2}, themes);
    subspace_data *counts;
    assert_ok(subspace_corpus_counts(corpus, &counts));
    for (int m = 0; m < SS_COUNT(methods); m++) {
        subspace_topics *topics = fit_topics(methods[m], counts);
        assert_ok(subspace_topics_proportions(topics, *proportions, counts->rows * THEMES));
        for (int i = ROWS; i < ROWS + 24; i++) {
            assert_relative(ss_sum(THEMES, proportions[i]), 1, 1e-9);
            assert_all_near(proportions[i], proportions[(i - ROWS) % 12], THEMES, 0);
        }
        subspace_topics_free(topics);
    }
    subspace_data_free(counts);
    subspace_corpus_free(corpus);
}

static bool has_term(const subspace_corpus *corpus, const char *term)
{
    return ss_dictionary_find(&corpus->terms, ss_text_of(term)) >= 0;
}

/* Each theme's chief word must stay, even if one theme has most of the documents. */
static void assert_function_words(const char *options, struct style style, int expected)
{
    int32_t themes[ROWS];
    subspace_corpus *corpus = plant_posts(options, style, themes);
    int kept = 0;
    for (int i = 0; i < SS_COUNT(function_words); i++)
        kept += has_term(corpus, function_words[i]);
    assert_int_equal(kept, expected);
    for (int theme = 0; theme < THEMES; theme++) {
        char word[16];
        spell_plain(theme * THEME_WORDS, word);
        word[3] = '\0';
        assert_true(has_term(corpus, word));
    }
    subspace_corpus_free(corpus);
}

TEST(german_function_words_are_found_by_their_spread)
{
    struct style style = {spell_plain, .length = 25, .german = true};
    assert_finds_themes(style);
    assert_function_words("", style, 0);
    assert_function_words("stop_words=english", style, SS_COUNT(function_words));
    style.first_theme = 320;
    assert_function_words("min_documents=2", style, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(codes_make_themes),
        cmocka_unit_test(links_make_no_theme),
        cmocka_unit_test(text_without_spaces_makes_themes),
        cmocka_unit_test(reposts_make_no_theme),
        cmocka_unit_test(reposts_keep_their_rows_and_their_originals_proportions),
        cmocka_unit_test(german_function_words_are_found_by_their_spread),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
