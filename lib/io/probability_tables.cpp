// Reads the tables whose rows carry probabilities: start, distribution and policy.
// io/problem_tables.hpp declares the functions and lists the columns.
#include <fmt/format.h>

#include <utility>

#include "core/limits.hpp"
#include "io/labels.hpp"
#include "io/sum_check.hpp"
#include "io/text.hpp"

namespace qtarget::detail {
namespace {

/// Reads one probability for each state, or for each pair. An entry without a row is 0.
std::vector<double> read_entries(const Table& table, const Labelling& labels, bool by_pair,
                                 Warnings& warnings) {
  const Index width = by_pair ? labels.actions : 1;
  const auto size = static_cast<std::size_t>(labels.states) * width;
  require_memory(static_cast<double>(size) * sizeof(double), "states",
                 "a probability for each pair");
  TableReader reader(table, by_pair ? Columns{{"state", "action", "probability"}}
                                    : Columns{{"state", "probability"}});
  const auto states = KnownLabels::states(labels), actions = KnownLabels::actions(labels);
  std::vector<double> entries(size);
  std::vector<bool> given(size);
  bool warned = false;
  while (reader.next()) {
    const double probability = reader.probability(by_pair ? 2 : 1);
    // Tables often list a terminal label, which is not a state, with probability 0.
    if (const Label label = reader.label(0); probability == 0 && !states.find(label)) {
      if (!std::exchange(warned, true)) {
        warnings.push_back(fmt::format("{}: a row with probability 0 is ignored: {}",
                                       reader.place(), states.unknown_label_message(label)));
      }
      continue;
    }
    const Index state = states.read(reader, 0);
    const Index entry = state * width + (by_pair ? actions.read(reader, 1) : 0);
    if (given[entry]) {
      reader.fail("duplicate row for " + (by_pair ? pair_name(labels, entry)
                                                  : "state " + excerpt(labels.names.state(state))));
    }
    given[entry] = true;
    entries[entry] = probability;
  }
  return entries;
}

std::vector<double> read_summing_to_one(const Table& table, const Labelling& labels, bool by_pair,
                                        Warnings& warnings) {
  std::vector<double> entries = read_entries(table, labels, by_pair, warnings);
  SumCheck sums;
  sums.normalise(entries, [&] {
    return fmt::format("{}: {} probabilities", table.source().name, by_pair ? "the" : "the start");
  });
  sums.report(warnings);
  return entries;
}

}  // namespace

std::vector<double> read_start(const Table& table, const Labelling& labels, Warnings& warnings) {
  return read_summing_to_one(table, labels, false, warnings);
}

std::vector<double> read_distribution(const Table& table, const Labelling& labels,
                                      Warnings& warnings) {
  return read_summing_to_one(table, labels, true, warnings);
}

std::vector<double> read_policy(const Table& table, const Labelling& labels, Warnings& warnings,
                                const Model* model) {
  std::vector<double> policy = read_entries(table, labels, true, warnings);
  SumCheck sums;
  for (Index state = 0; state < labels.states; ++state) {
    const auto first = static_cast<std::size_t>(state) * labels.actions;
    if (model != nullptr && model->is_terminal(state)) {
      for (Index action = 0; action < labels.actions; ++action)
        policy[first + action] = action == 0;
    }
    sums.normalise(std::span(policy).subspan(first, labels.actions), [&] {
      return fmt::format("{}: probabilities of the actions in state {}", table.source().name,
                         excerpt(labels.names.state(state)));
    });
  }
  sums.report(warnings);
  return policy;
}

}  // namespace qtarget::detail
