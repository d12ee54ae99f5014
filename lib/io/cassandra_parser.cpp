#include "io/cassandra_parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/suggest.hpp"
#include "io/labels.hpp"
#include "io/model_builder.hpp"
#include "io/scalars.hpp"
#include "io/sum_check.hpp"
#include "io/text.hpp"
#include "io/unicode.hpp"
#include "io/words.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

constexpr Index wildcard = WildcardTable::any;

std::vector<std::string> preamble_keywords() {
  return {"discount", "values", "states", "actions", "observations"};
}

bool is_keyword(const std::string& word) {
  return word == "start" || std::ranges::count(preamble_keywords(), word) > 0;
}

/// Whether the text ends here or a statement begins. So a keyword without a colon can be a name,
/// unless it begins a line.
bool at_statement(WordReader words) {
  const std::string_view word = words.next();
  if (word.empty() || words.skip(':')) return true;
  if (!equal_in_any_case(word, "start")) return false;
  const std::string_view form = words.next();
  return (form == "include" || form == "exclude") && words.skip(':');
}

/// The states, the actions or the observations.
struct Axis {
  std::string_view kind;
  Index size = 0;
  std::vector<std::string> names{};
  LabelMap indices{};

  /// Reads their number, or their names.
  void declare(WordReader& words) {
    while (!at_statement(words)) {
      const std::size_t line = words.line();
      const std::string name = composed(words.next());
      if (size > 0 && words.line() > line && is_keyword(name)) {
        words.fail(fmt::format("'{}' must be followed by ':'", name));
      }
      if (name == "*" || name == ":") words.fail(fmt::format("'{}' cannot be a name", name));
      Index& index = indices[{.text = name}];
      if (index != LabelMap::none) words.fail(fmt::format("two {}s are '{}'", kind, excerpt(name)));
      index = size++;
      names.push_back(name);
    }
    if (size == 1 && parse_real(names[0])) {
      const Count count = words.whole(names[0], fmt::format("the number of {}s", kind));
      if (count > most_indices) {
        words.fail(fmt::format("declares {} {}s; the limit is {}", count, kind, most_indices));
      }
      *this = {kind, static_cast<Index>(count)};
    }
    if (size == 0) words.fail(fmt::format("there must be at least one {}", kind));
  }

  /// Reads a name, a number or a wildcard.
  Index read(WordReader& words) const {
    const std::string_view word = words.next();
    if (word == "*") return wildcard;
    if (!names.empty()) {
      const Index index = is_surely_composed(word) ? indices.find({.text = word})
                                                   : indices.find({.text = composed(word)});
      if (index != LabelMap::none) return index;
    }
    const auto number = parse_whole_label(word);
    if (number && *number >= 0 && *number < size) return static_cast<Index>(*number);
    if (word.empty() || word == ":") words.fail(fmt::format("the {} is missing", kind));
    if (!number && !names.empty()) words.fail(unknown_name(kind, excerpt(word), names));
    words.fail(fmt::format("unknown {0} '{1}'; the {0}s run from 0 to {2}", kind, excerpt(word),
                           size - 1));
  }
};

class CassandraParser {
 public:
  CassandraParser(const std::string& name, std::string_view text) : words_(name, text, true) {}

  CassandraFile parse(Warnings& warnings) && {
    for (auto word = words_.next(); !word.empty(); word = words_.next()) read_statement(word);
    if (!in_body_) words_.fail("the file ends before any `T:` gives its transitions");
    start_sum_.report(warnings);
    for (WildcardTable* table : {&file_.transitions, &file_.observed, &file_.rewards}) {
      table->finish(actions_.size, states_.size);
    }
    file_.labels.names = {std::move(states_.names), std::move(actions_.names)};
    return std::move(file_);
  }

 private:
  /// One T, O or R statement. `axes[i]` is what entry i of the key counts, or null if it is unused.
  struct Statement {
    WildcardTable& table;
    std::array<const Axis*, 4> axes;
    WildcardTable::Key key{wildcard, wildcard, wildcard, wildcard};
    std::size_t first_open = 0;  ///< The numbers that follow run through the axes from this one on.
    std::size_t line = 0;
  };

  void read_statement(std::string_view word) {
    const char letter = word.size() == 1 ? lower_case(word[0]) : '\0';
    if (letter == 't') {
      read_body({file_.transitions, {&actions_, &states_, nullptr, &states_}}, word);
    } else if (letter == 'o') {
      if (file_.observations == 0) words_.fail("`O:` needs `observations:` above it");
      read_body({file_.observed, {&actions_, &states_, nullptr, &observations_}}, word);
    } else if (letter == 'r') {
      read_body({file_.rewards, {&actions_, &states_, &states_, &observations_}}, word);
    } else if (parse_model_number(word)) {
      words_.fail(fmt::format("the number {} is more than the statement before it has room for",
                              excerpt(word)));
    } else {
      read_preamble(word);
    }
  }

  void require_colon(std::string_view word) {
    if (!words_.skip(':')) words_.fail(fmt::format("'{}' must be followed by ':'", excerpt(word)));
  }

  void read_preamble(std::string_view word) {
    std::string keyword(word);
    std::transform(keyword.begin(), keyword.end(), keyword.begin(), lower_case);
    std::vector<std::string> known = preamble_keywords();
    known.insert(known.end(), {"start", "T", "O", "R"});
    if (std::count(known.begin(), known.end(), keyword) == 0) {
      words_.fail(unknown_name("keyword", excerpt(word), known));
    }
    if (in_body_) words_.fail(fmt::format("`{}:` must come before any T, O or R", keyword));
    if (!declared_.insert(keyword).second) words_.fail(fmt::format("`{}:` is repeated", keyword));
    if (keyword == "start") return read_start();
    require_colon(word);
    if (keyword == "discount") return read_discount();
    if (keyword == "values") return read_values();
    if (keyword == "observations") {
      observations_ = {"observation"};
      observations_.declare(words_);
      file_.observations = observations_.size;
      return;
    }
    (keyword == "states" ? states_ : actions_).declare(words_);
    file_.labels = {states_.size, actions_.size};
    require_room(words_.place(), std::max(states_.size, 1), std::max(actions_.size, 1), 0);
  }

  void read_discount() {
    const std::string_view word = words_.next();
    file_.discount = parse_model_number(word);
    if (file_.discount >= 0.0 && file_.discount <= 1.0) return;
    words_.fail(fmt::format("the discount '{}' is not a number in [0, 1]", excerpt(word)));
  }

  void read_values() {
    const std::string_view word = words_.next();
    costs_ = equal_in_any_case(word, "cost") || equal_in_any_case(word, "costs");
    if (costs_ || equal_in_any_case(word, "reward") || equal_in_any_case(word, "rewards")) return;
    words_.fail(fmt::format("`values:` is reward or cost, not '{}'", excerpt(word)));
  }

  /// The start is `uniform`, a probability for each state, or uniform over a list of states.
  void read_start() {
    if (states_.size == 0) words_.fail("`start:` needs `states:` above it");
    const std::string_view form = words_.skip(':') ? "" : words_.next();
    if (!form.empty()) require_colon(form == "include" || form == "exclude" ? form : "start");
    const std::string place = words_.place();
    WordReader ahead = words_;
    const std::string_view first = ahead.next();
    if (form.empty() && first == "uniform") {
      words_ = ahead;
      return;
    }
    const bool one_state = at_statement(ahead) && (states_.size > 1 || first == "0");
    if (form.empty() && parse_model_number(first) && !one_state) {
      while (!at_statement(words_)) file_.start.push_back(words_.probability(words_.next()));
      if (std::ssize(file_.start) != states_.size) {
        words_.fail(fmt::format("`start:` has {} probabilities for {} states", file_.start.size(),
                                states_.size));
      }
    } else {
      read_start_states(form == "exclude");
    }
    start_sum_.normalise(file_.start, [&] { return place + ": the start probabilities"; });
  }

  void read_start_states(bool exclude) {
    std::vector<double>& start = file_.start;
    start.assign(states_.size, exclude ? 1 : 0);
    while (!at_statement(words_)) {
      const Index state = states_.read(words_);
      if (state == wildcard) words_.fail("write `start: uniform` in place of a wildcard");
      start[state] = exclude ? 0 : 1;
    }
    const auto count = static_cast<double>(std::count(start.begin(), start.end(), 1.0));
    if (count == 0) words_.fail("`start:` leaves no state to start in");
    for (double& probability : start) probability /= count;
  }

  void read_body(Statement statement, std::string_view letter) {
    statement.line = words_.line();
    if (states_.size == 0 || actions_.size == 0) {
      words_.fail(fmt::format("`{}:` needs `states:` and `actions:` above it", letter));
    }
    in_body_ = true;
    require_colon(letter);
    std::size_t& axis = statement.first_open;
    // Some files put a colon before the number too, so the colon is skipped before the axes end.
    do {
      if (statement.axes[axis] == nullptr) ++axis;
      statement.key[axis] = statement.axes[axis]->read(words_);
      ++axis;
    } while (words_.skip(':') && axis < statement.key.size());
    if (!read_named_block(statement)) read_numbers(statement);
  }

  /// Reads `uniform`, `identity` or `reset` if that comes next. The last is the start distribution.
  bool read_named_block(const Statement& statement) {
    if (&statement.table == &file_.rewards || statement.first_open == statement.key.size()) {
      return false;
    }
    WordReader ahead = words_;
    const std::string_view word = ahead.next();
    if (word != "uniform" && word != "identity" && word != "reset") return false;
    words_ = ahead;
    const Index columns = statement.axes[3]->size;
    if (word == "identity" && (statement.first_open != 1 || columns != states_.size)) {
      words_.fail("`identity` stands for a whole square matrix, so only an action goes before it");
    }
    if (word == "reset" && &statement.table != &file_.transitions) {
      words_.fail("`reset` stands only for transitions");
    }
    const bool uniform = word == "uniform" || (word == "reset" && file_.start.empty());
    WildcardTable::Key key = statement.key;
    set(statement, key, uniform ? 1.0 / columns : 0);
    for (key[3] = 0; !uniform && key[3] < columns; ++key[3]) {
      if (word == "identity") key[1] = key[3];
      const double value = word == "identity" ? 1 : file_.start[key[3]];
      if (value != 0) set(statement, key, value);
    }
    return true;
  }

  /// Reads one number, a row or a matrix. Its zeros are stored as one entry that covers it all.
  void read_numbers(const Statement& statement) {
    double count = 1;
    WildcardTable::Key key = statement.key;
    for (std::size_t i = statement.first_open; i < key.size(); ++i) {
      if (statement.axes[i] == nullptr) continue;
      count *= statement.axes[i]->size;
      key[i] = 0;
    }
    if (count > 1) set(statement, statement.key, 0);
    for (double read = 0; read < count; ++read) {
      const WordReader before = words_;
      const std::string_view word = words_.next();
      if (!parse_model_number(word) && at_statement(before)) {
        throw InputError(fmt::format("{}: the statement needs {} number{}, but has {}",
                                     words_.place(statement.line), count, count > 1 ? "s" : "",
                                     read));
      }
      const double value = &statement.table == &file_.rewards ? words_.reward(word, costs_)
                                                              : words_.probability(word);
      if (value != 0 || count == 1) set(statement, key, value);
      for (std::size_t i = key.size(); i-- > statement.first_open;) {
        if (statement.axes[i] == nullptr) continue;
        if (++key[i] < statement.axes[i]->size) break;
        key[i] = 0;
      }
    }
  }

  void set(const Statement& statement, WildcardTable::Key key, double value) {
    // A wildcard in a transition stands for many outcomes, and all of them must fit in memory.
    const bool expands = &statement.table == &file_.transitions && value != 0;
    double outcomes = 1;
    for (std::size_t i = 0; i < key.size(); ++i) {
      if (statement.axes[i] == nullptr) continue;
      // So a reward does not depend on the observation where there is only one.
      if (statement.axes[i]->size == 1) key[i] = wildcard;
      if (expands && key[i] == wildcard) outcomes *= statement.axes[i]->size;
    }
    outcomes_.add(outcomes, file_.labels, [&] { return words_.place(statement.line); });
    statement.table.set(key, value, statement.line);
  }

  WordReader words_;
  CassandraFile file_;
  Axis states_{"state"}, actions_{"action"};
  Axis observations_{"observation", 1};  ///< An MDP's rewards are read as if it had one.
  std::set<std::string> declared_;
  bool costs_ = false;
  bool in_body_ = false;
  SumCheck start_sum_;
  OutcomeCount outcomes_;
};

}  // namespace

bool begins_as_cassandra(std::string_view text) {
  WordReader words("", text, true);
  const std::string_view word = words.next();
  const std::vector<std::string> keywords = preamble_keywords();
  const auto is_word = [&](const std::string& keyword) { return equal_in_any_case(word, keyword); };
  return std::any_of(keywords.begin(), keywords.end(), is_word) && words.skip(':');
}

CassandraFile parse_cassandra(const std::string& name, std::string_view text, Warnings& warnings) {
  return CassandraParser(name, text).parse(warnings);
}

}  // namespace qtarget::detail
