// Reads the tables of features, of logged transitions and of weights. io/problem_tables.hpp
// declares the functions and lists the columns.
#include <fmt/format.h>

#include <algorithm>

#include "core/limits.hpp"
#include "io/labels.hpp"
#include "io/text.hpp"
#include "io/unicode.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

Columns feature_columns() { return {.required = {"state", "action"}, .more = true}; }

enum LogColumn { at_state, at_action, at_reward, at_next_state, at_terminated };

Columns log_columns(const ColumnNames& names, std::vector<std::string> required = {
                                                  "state", "action", "reward", "next_state"}) {
  // A transition that a time limit truncated still bootstraps, so that column says nothing new.
  return Columns{.required = std::move(required),
                 .optional = {"terminated"},
                 .ignored = {"episode", "step", "t", "time", "timestep", "truncated"}}
      .with(names);
}

/// A log need not say whether a row terminates, but if it has the column then every row must.
bool terminates(TableReader& reader, std::size_t column) {
  return reader.has_cell(column) && reader.flag(column);
}

LoggedPairs read_log_with_known_labels(const Labelling& labels, TableReader& reader) {
  const auto states = KnownLabels::states(labels), actions = KnownLabels::actions(labels);
  LoggedPairs log{labels, {}};
  while (reader.next()) {
    const Index from = states.read(reader, at_state);
    const double reward = reader.reward(at_reward);
    const bool ends = reward == -infinity || terminates(reader, at_terminated);
    log.rows.push_back({from * labels.actions + actions.read(reader, at_action),
                        ends ? labels.states : states.read(reader, at_next_state), reward});
  }
  return log;
}

LoggedPairs read_log_with_own_labels(const Table& table, TableReader& reader) {
  constexpr Index terminal = -1;
  LabelCollector states, actions;
  // Indices are known only after the last row. Until then `pair` and `next` hold ids of states.
  std::vector<LoggedPairs::Row> rows;
  std::vector<Index> action_ids;
  while (reader.next()) {
    const double reward = reader.reward(at_reward);
    const bool ends = reward == -infinity || terminates(reader, at_terminated);
    rows.push_back({states.add(reader, at_state),
                    ends ? terminal : states.add(reader, at_next_state, false), reward});
    action_ids.push_back(actions.add(reader, at_action));
  }
  const auto state_order = states.order(), action_order = actions.order();
  Labelling labels = labelling_from(state_order, action_order, table);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    auto& row = rows[k];
    row.pair = state_order.index[row.pair] * labels.actions + action_order.index[action_ids[k]];
    row.next = row.next == terminal ? labels.states : state_order.index[row.next];
  }
  return {std::move(labels), std::move(rows)};
}

Columns vector_log_columns(std::size_t dimensions, const ColumnNames& renamed) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < dimensions; ++i) names.push_back(fmt::format("state_{}", i));
  names.insert(names.end(), {"action", "reward"});
  for (std::size_t i = 0; i < dimensions; ++i) names.push_back(fmt::format("next_state_{}", i));
  Columns columns = log_columns(renamed, std::move(names));
  columns.excess = fmt::format("state_{}", dimensions);
  return columns;
}

/// One agent's rows of a weights table: a feature's number and its weight.
using WeightRows = std::vector<std::pair<Count, double>>;

/// Puts the weights in order. The features may be numbered from 0 or from 1.
std::vector<double> in_feature_order(const WeightRows& rows, const std::string& owner) {
  const auto is_zero = [](const auto& row) { return row.first == 0; };
  const Count first = std::any_of(rows.begin(), rows.end(), is_zero) ? 0 : 1;
  std::vector<double> theta(rows.size());
  std::vector<bool> given(rows.size());
  for (const auto& [feature, weight] : rows) {
    // If a number is too large then a smaller one is missing, and that is reported below.
    if (feature - first >= std::ssize(rows)) continue;
    if (given[feature - first]) {
      throw InputError(fmt::format("{}: duplicate row for feature {}", owner, feature));
    }
    given[feature - first] = true;
    theta[feature - first] = weight;
  }
  if (const auto gap = std::find(given.begin(), given.end(), false); gap != given.end()) {
    throw InputError(fmt::format("{}: no row for feature {}", owner, gap - given.begin() + first));
  }
  return theta;
}

}  // namespace

Labelling labelling_of(const Table& features) {
  LabelCollector states, actions;
  for (TableReader reader(features, feature_columns()); reader.next();) {
    states.add(reader, at_state);
    actions.add(reader, at_action);
    // The features are read although they are not needed, since only they can show whether the
    // comma in a label such as 1,000 is a decimal mark.
    for (std::size_t column = 2; column < reader.columns(); ++column) reader.real(column);
  }
  return labelling_from(states.order(), actions.order(), features);
}

FeatureRows read_features(const Table& table, const Labelling& labels) {
  TableReader reader(table, feature_columns());
  const std::size_t size = reader.columns() - 2;
  if (size == 0 && reader.next())
    reader.fail("no features: add a column for each after state and action");
  const auto pairs = static_cast<std::size_t>(labels.states) * labels.actions;
  require_memory(static_cast<double>(pairs * size) * sizeof(double), table.source().name,
                 "the feature matrix");

  const auto states = KnownLabels::states(labels), actions = KnownLabels::actions(labels);
  std::vector<double> values(pairs * size), row(size);
  std::vector<bool> given(pairs);
  while (reader.next()) {
    for (std::size_t j = 0; j < size; ++j) row[j] = reader.real(2 + j);
    const Label label = reader.label(at_state);
    const std::optional<Index> from = states.find(label);
    // A table may give zeros for a terminal state. The problem does not count that as a state, and
    // its value is 0 anyway, so the row is skipped.
    if (!from && std::all_of(row.begin(), row.end(), [](double x) { return x == 0; })) continue;
    if (!from) reader.fail(states.unknown_label_message(label));
    const Index pair = *from * labels.actions + actions.read(reader, at_action);
    if (given[pair]) reader.fail("duplicate row for " + pair_name(labels, pair));
    given[pair] = true;

    std::copy(row.begin(), row.end(), &values[pair * size]);
  }
  require_all_pairs(given, labels, table);
  return {static_cast<Index>(size), std::move(values)};
}

LoggedPairs read_dataset(const Table& table, const std::optional<Labelling>& known,
                         const ColumnNames& names) {
  TableReader reader(table, log_columns(names));
  return known ? read_log_with_known_labels(*known, reader)
               : read_log_with_own_labels(table, reader);
}

std::string place_in_dataset(const Table& table, const ColumnNames& names, std::size_t row) {
  return place_of_row(table, log_columns(names), row);
}

bool is_plain_dataset(const Table& table) {
  const auto reads_with = [&](const ColumnNames& names) {
    try {
      return !TableReader(table, log_columns(names)).header().ignores_unknown;
    } catch (const InputError&) {
      return false;
    }
  };
  // `done` is no probability. The reader of a log then asks whether it means `terminated`.
  return reads_with({}) || reads_with({.given = {{"terminated", "done"}}});
}

std::vector<Transition> read_vector_dataset(const Table& table, const Spaces& spaces,
                                            const ColumnNames& names) {
  const std::size_t dimensions = spaces.low.size();
  const Labelling labels{0, spaces.actions};
  const auto actions = KnownLabels::actions(labels);
  TableReader reader(table, vector_log_columns(dimensions, names));
  std::vector<double> coordinates(dimensions);
  const auto state_at = [&](std::size_t first) {
    for (std::size_t i = 0; i < dimensions; ++i) coordinates[i] = reader.real(first + i);
    return State(std::span<const double>(coordinates));
  };
  const std::size_t next = dimensions + 2;
  std::vector<Transition> log;
  while (reader.next()) {
    Transition& row = log.emplace_back();
    row.state = state_at(0);
    row.action = actions.read(reader, dimensions);
    row.reward = reader.reward(dimensions + 1);
    if (row.reward == -infinity)
      reader.fail("a log of vectors cannot mark an action as unavailable");
    row.terminated = terminates(reader, next + dimensions);
    row.next = row.terminated ? row.state : state_at(next);
  }
  return log;
}

std::vector<NamedWeights> read_weights(const Table& table) {
  enum Column { feature, weight, agent };
  std::vector<NamedWeights> weights;
  std::vector<WeightRows> rows;
  LabelMap agents;
  TableReader reader(
      table,
      {.required = {"feature", "weight"}, .optional = {"agent"}, .ignored = {"state", "action"}});
  while (reader.next()) {
    const std::string name = reader.has(agent) ? reader.label_as_written(agent).name() : "";
    Index& index = agents[{.text = composed(name)}];
    if (index == LabelMap::none) {
      index = static_cast<Index>(weights.size());
      weights.push_back({name, {}});
      rows.emplace_back();
    }
    const Label number = reader.label(feature);
    if (!number.number || *number.number < 0) {
      reader.fail(fmt::format("feature '{}' is not one of 0, 1, 2, ...", excerpt(number.name())));
    }
    rows[index].emplace_back(*number.number, reader.real(weight));
  }
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const std::string& name = weights[i].agent;
    const std::string whose = name.empty() ? "" : fmt::format(": agent '{}'", excerpt(name));
    weights[i].theta = in_feature_order(rows[i], table.source().name + whose);
  }
  return weights;
}

}  // namespace qtarget::detail
