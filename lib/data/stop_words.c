#include "data/words.h"

const char *const ss_english_stop_words[] = {
    /* Articles, determiners and quantifiers */
    "a an the this that these those each every either neither another other others such same",
    "own all any both some no none few fewer less least little many much more most several",
    "enough various certain whole",
    /* Pronouns */
    "i me my mine myself we us our ours ourselves you your yours yourself yourselves he him his",
    "himself she her hers herself it its itself they them their theirs themselves one ones",
    "oneself anybody anyone anything everybody everyone everything nobody nothing somebody",
    "someone something who whom whose which what whoever whichever whatever",
    /* Auxiliary verbs */
    "be am is are was were been being have has had having do does did done doing can cannot",
    "could may might must shall should will would ought",
    /* What an apostrophe leaves of them */
    "ll ve re ain aren couldn didn doesn don hadn hasn haven isn mustn shouldn wasn weren",
    "wouldn",
    /* Prepositions */
    "about above across after against along alongside amid among amongst around as at before",
    "behind below beneath beside besides between beyond by despite down during except for from",
    "in including inside into like near of off on onto out outside over per since than through",
    "throughout till to toward towards under unlike until up upon versus via with within",
    "without",
    /* Conjunctions */
    "and or nor but so yet if unless whether because although though while whilst whereas when",
    "whenever where wherever why how however therefore thus hence moreover furthermore",
    "nevertheless nonetheless otherwise meanwhile thereby therein thereof whereby wherein",
    /* Adverbs */
    "not yes also too very quite rather just only even almost nearly really actually indeed",
    "perhaps maybe probably already still again ago always never ever often sometimes usually",
    "once twice now then soon here there anywhere everywhere nowhere somewhere elsewhere away",
    "back together alone instead else anyway somehow somewhat well further mostly especially",
    "namely etc eg ie",
    /* Numbers and order */
    "two three four five six seven eight nine ten eleven twelve twenty hundred thousand first",
    "second third last next former latter",
    /* Verbs that carry little */
    "become becomes became becoming get gets got getting go goes went gone going come comes",
    "came make makes made making take takes took taken give gives gave given put keep let see",
    "seen seem seems seemed find found please",
    NULL,
};
