#include "io/model_builder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/limits.hpp"
#include "core/unavailable.hpp"
#include "io/labels.hpp"
#include "io/sum_check.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

constexpr std::string_view missing_advice =
    "; set `missing: unavailable` under `environment` if a state may lack an action";

[[noreturn]] void refuse_missing(const ModelInput& input, const Labelling& labels, Index pair) {
  throw InputError(
      fmt::format("{}: no row for {}{}", input.name(), pair_name(labels, pair), missing_advice));
}

/// A pair's outcomes once their sum is checked, or none if it is unavailable.
std::vector<Outcome> checked_outcomes(Index pair, const ModelInput& input, const Labelling& labels,
                                      const PairSource& source, SumCheck& sums) {
  std::vector<Outcome> outcomes = source.outcomes(pair);
  double sum = 0;
  for (const Outcome& outcome : outcomes) sum += outcome.probability;
  if (marks_unavailable(outcomes) || (sum == 0 && input.missing_is_unavailable)) return {};
  if (outcomes.empty()) refuse_missing(input, labels, pair);
  const auto subject = [&] {
    return source.place(pair) + ": probabilities of " + pair_name(labels, pair);
  };
  sums.check(sum, std::cref(subject), sum == 0 ? missing_advice : source.sum_advice);
  return outcomes;
}

}  // namespace

void require_room(const std::string& place, double states, double actions, double outcomes) {
  // A model takes 16 bytes a pair and 20 an outcome, and reading takes about as much again.
  constexpr double bytes_per_pair = 32, bytes_per_outcome = 40;
  const double pairs = states * actions;
  try {
    require_indexable(pairs, place, "pairs of a state and an action");
    require_indexable(outcomes, place, "transitions");
    require_memory(bytes_per_pair * pairs + bytes_per_outcome * std::max(outcomes, pairs), place,
                   "the model");
  } catch (const InputError& error) {
    throw InputError(error.what());  // The place is no key of a config.
  }
}

Model build_model(const ModelInput& input, const Labelling& labels, const PairSource& source,
                  Warnings& warnings) {
  SumCheck sums;
  // The model gives each unavailable pair a copy of its state's first available action.
  OutcomeCount copies;
  double unavailable = 0, copied = 0;
  const auto rows = [&](Index state, Index action) {
    if (action == 0) unavailable = copied = 0;
    auto outcomes = checked_outcomes(state * labels.actions + action, input, labels, source, sums);
    if (copied == 0) copied = static_cast<double>(outcomes.size());
    if (outcomes.empty()) {
      ++unavailable;
      outcomes = unavailable_action();
    }
    if (action + 1 == labels.actions) {
      copies.add(unavailable * copied, labels, [&] { return input.name(); });
    }
    return outcomes;
  };
  Model model(labels.states, labels.actions, rows,
              input.start ? read_start(input.start, labels, warnings) : source.start, labels.names);
  sums.report(warnings);
  return model;
}

std::string observations_warning(const ModelInput& input) {
  return input.name() +
         ": the observations are dropped, so the results are those of the underlying MDP, in which "
         "the agent sees the state";
}

Groups group_by_pair(const TransitionRows& rows, const Labelling& labels, const ModelInput& input) {
  const auto pair_of = [&](const TransitionRow& row) {
    return row.state * labels.actions + row.action;
  };
  const Index pairs = labels.states * labels.actions;
  if (!input.missing_is_unavailable) {
    std::vector<bool> given(pairs);
    for (const TransitionRow& row : rows) given[pair_of(row)] = true;
    const auto gap = std::find(given.begin(), given.end(), false);
    if (gap != given.end()) refuse_missing(input, labels, static_cast<Index>(gap - given.begin()));
  }
  require_room(input.name(), labels.states, labels.actions, static_cast<double>(rows.size()));
  return {rows, static_cast<std::size_t>(pairs), pair_of};
}

std::vector<Outcome> outcomes_in(const TransitionRows& rows, std::span<const Index> numbers) {
  std::vector<Outcome> outcomes;
  outcomes.reserve(numbers.size());
  for (const Index number : numbers) {
    const TransitionRow& row = rows[number];
    outcomes.push_back(
        {row.next, row.probability, row.reward, row.next == TransitionRow::terminates});
  }
  return outcomes;
}

}  // namespace qtarget::detail
