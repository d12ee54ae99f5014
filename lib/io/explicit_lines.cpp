#include "io/explicit_lines.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/scalars.hpp"
#include "io/text.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {

bool is_continuous_time(std::string_view type) {
  return equal_in_any_case(type, "ctmc") || equal_in_any_case(type, "ctmdp") ||
         equal_in_any_case(type, "ma");
}

bool ExplicitLines::gives_type() const {
  return words.size() == 1 && (equal_in_any_case(words[0], "dtmc") ||
                               equal_in_any_case(words[0], "mdp") || is_continuous_time(words[0]));
}

bool ExplicitLines::gives_sizes() const {
  const auto is_count = [](std::string_view word) {
    return std::all_of(word.begin(), word.end(), is_digit);
  };
  return words.size() >= 2 && words.size() <= 4 &&
         std::all_of(words.begin(), words.end(), is_count);
}

Count ExplicitLines::declare_entries() {
  declared_ = whole(words[words.size() == 2 ? 1 : 2], "the number of entries");
  declared_on_ = line();
  return *declared_;
}

void ExplicitLines::require_declared(std::size_t entries, std::string_view what) const {
  if (!declared_ || *declared_ == static_cast<Count>(entries)) return;
  throw InputError(fmt::format("{}: declares {} {}, but the file has {}", place(declared_on_),
                               *declared_, what, entries));
}

Index ExplicitLines::index(std::string_view word, std::string_view what) const {
  const Count number = whole(word, what);
  if (number >= most_indices) {
    fail(fmt::format("{} {} is beyond the limit of {}", what, number, most_indices));
  }
  return static_cast<Index>(number);
}

Index ExplicitLines::state(std::string_view word) const {
  const Index number = index(word, "state");
  if (shape.states && number >= *shape.states) {
    fail(fmt::format("state {} is not one of the model's {} states, which count from 0", number,
                     *shape.states));
  }
  return number;
}

bool ExplicitLines::in_row_form() const {
  return words.size() > 1 && words[1].find(':') != std::string_view::npos;
}

void ExplicitLines::for_each_transition(std::string_view what, const Visit& visit) {
  TransitionRow row{.state = state(words[0]), .line = static_cast<std::uint32_t>(line())};
  if (in_row_form()) return visit_row_form(row, visit);
  // An observation and the name of an action may follow. A number in place of that name shows that
  // the line is not of this type of model.
  const std::size_t size = shape.chain ? 3 : 4, most = size + shape.observations + 1;
  if (words.size() < size || words.size() > most ||
      (words.size() == most && parse_model_number(words.back()))) {
    fail(fmt::format("the line has {} field{}, but those of {} next state and {}", words.size(),
                     words.size() == 1 ? "" : "s",
                     shape.chain ? "a chain are state," : "an MDP are state, choice,", what));
  }
  if (!shape.chain) row.action = index(words[1], "choice");
  row.next = state(words[size - 2]);
  visit(row, words[size - 1]);
}

void ExplicitLines::visit_row_form(TransitionRow row, const Visit& visit) {
  if (row.state < previous_.state) fail("in the row form, the states must be in ascending order");
  row.action = row.state == previous_.state && !shape.chain ? previous_.action + 1 : 0;
  previous_ = row;
  for (std::size_t i = 1; i < words.size(); ++i) {
    const std::size_t colon = words[i].find(':');
    if (colon == std::string_view::npos) {
      if (i + 1 == words.size() && !parse_real(words[i])) break;  // The name of the action.
      fail(fmt::format("'{}' lacks a ':' and a next state", excerpt(words[i])));
    }
    row.next = state(words[i].substr(colon + 1));
    visit(row, words[i].substr(0, colon));
  }
}

}  // namespace qtarget::detail
