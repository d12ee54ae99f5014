// Tries every assignment of the unused cells to the missing columns on the first rows of the table.
// The best is the one whose states recur as next states and whose probabilities sum to 1. Among
// equals it is the first in the order of the file.
#include "io/column_guess.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/probability.hpp"
#include "core/suggest.hpp"
#include "io/scalars.hpp"
#include "io/text.hpp"

namespace qtarget::detail {
namespace {

/// These bound the search to a few thousand assignments of a few hundred rows.
constexpr std::size_t most_guessed_cells = 7, most_sampled_rows = 500;

/// The first cells at one position of the rows.
struct SampledColumn {
  std::vector<std::string> texts;
  std::vector<double> numbers;  ///< NaN where the text is no number.

  void add(std::string text) {
    texts.push_back(text);
    std::replace(text.begin(), text.end(), ',', '.');
    numbers.push_back(parse_real(text).value_or(unknown));
  }

  bool could_be(std::string_view column) const {
    const bool label = column == "state" || column == "action" || column == "next_state";
    return std::all_of(numbers.begin(), numbers.end(), [&](double x) {
      if (label) return std::isnan(x) || x == std::floor(x);
      return column == "probability" ? x >= 0 && x <= 1 : !std::isnan(x);
    });
  }
};

class AssignmentSearch {
 public:
  AssignmentSearch(const Header& header, const Columns& columns, std::vector<std::size_t> unused,
                   RowSource& rows)
      : names_(columns.required), unused_(std::move(unused)), positions_(header.positions) {
    unused_.resize(std::min(unused_.size(), most_guessed_cells));
    for (const std::size_t position : unused_) sample_[position];
    for (const std::size_t position : positions_) sample_[position];
    for (std::size_t row = 0; row < most_sampled_rows && rows.next(); ++row) {
      for (auto& [position, cells] : sample_) {
        cells.add(position < rows.cells.size() ? std::string(rows.cells[position].text) : "");
      }
    }
    assign(0);
  }

  /// The position of each column, or nothing if no assignment suits the rows.
  const std::vector<std::size_t>& best() const { return best_; }

 private:
  void assign(std::size_t column) {
    if (column == names_.size()) {
      const double score = share_of_recurring_states() + share_of_sums_of_one();
      if (!best_.empty() && score <= best_score_) return;
      best_ = positions_;
      best_score_ = score;
    } else if (positions_[column] != Header::absent) {
      assign(column + 1);
    } else {
      for (const std::size_t position : unused_) {
        if (std::count(positions_.begin(), positions_.end(), position) > 0) continue;
        if (!sample_[position].could_be(names_[column])) continue;
        positions_[column] = position;
        assign(column + 1);
        positions_[column] = Header::absent;
      }
    }
  }

  const SampledColumn* find(std::string_view name) const {
    const auto found = std::find(names_.begin(), names_.end(), name);
    return found == names_.end() ? nullptr : &sample_.at(positions_[found - names_.begin()]);
  }

  double share_of_recurring_states() const {
    const SampledColumn *state = find("state"), *next = find("next_state");
    if (state == nullptr || state->texts.empty()) return 0;
    const std::set<std::string_view> from(state->texts.begin(), state->texts.end()),
        to(next->texts.begin(), next->texts.end());
    const auto both = std::count_if(to.begin(), to.end(), [&](auto x) { return from.contains(x); });
    return static_cast<double>(both) / static_cast<double>(std::max(from.size(), to.size()));
  }

  double share_of_sums_of_one() const {
    const SampledColumn *state = find("state"), *action = find("action");
    const SampledColumn* probability = find("probability");
    if (probability == nullptr || probability->texts.empty()) return 0;
    std::map<std::pair<std::string_view, std::string_view>, double> sums;
    for (std::size_t row = 0; row < state->texts.size(); ++row) {
      sums[{state->texts[row], action->texts[row]}] += probability->numbers[row];
    }
    const auto ones =
        std::count_if(sums.begin(), sums.end(), [](auto& sum) { return sums_to_one(sum.second); });
    // This counts double, since it is better evidence than labels that recur.
    return 2 * static_cast<double>(ones) / static_cast<double>(sums.size());
  }

  const std::vector<std::string>& names_;
  std::vector<std::size_t> unused_;
  std::vector<std::size_t> positions_;
  std::map<std::size_t, SampledColumn> sample_;
  std::vector<std::size_t> best_;
  double best_score_ = 0;
};

}  // namespace

std::string yaml_name(std::string_view name) {
  const auto is_plain = [](char c) {
    return is_digit(c) || c == '_' || (lower_case(c) >= 'a' && lower_case(c) <= 'z');
  };
  if (!name.empty() && std::all_of(name.begin(), name.end(), is_plain) && !parse_flag(name) &&
      !equal_in_any_case(name, "null")) {
    return std::string(name);
  }
  std::string quoted = "\"";
  for (const char c : excerpt(name)) quoted.append(c == '"' || c == '\\' ? "\\" : "") += c;
  return quoted + '"';
}

std::string proposed_columns(const Header& header, const Columns& columns,
                             const std::vector<std::string>& names, std::vector<std::size_t> unused,
                             RowSource& rows) {
  const AssignmentSearch search(header, columns, std::move(unused), rows);
  auto given = columns.renamed->given;
  std::vector<std::string> items;
  for (std::size_t column = 0; column < columns.required.size(); ++column) {
    if (header.positions[column] != Header::absent) continue;
    const std::string name = search.best().empty() ? "NAME" : names[search.best()[column]];
    std::string key = columns.required[column];
    given.erase(key);
    if (key == "reward" && (given.erase("cost") > 0 || canonical_name(name).ends_with("cost"))) {
      key = "cost";
    }
    items.push_back(key + ": " + yaml_name(name));
  }
  for (const auto& [key, name] : given) {
    items.push_back(key + ": " + (name.empty() ? "null" : yaml_name(name)));
  }
  return fmt::format("columns: {{{}}}", joined(items));
}

}  // namespace qtarget::detail
