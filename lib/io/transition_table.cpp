// Reads a model from a table with a row for each outcome.
#include <fmt/format.h>

#include "io/labels.hpp"
#include "io/model_builder.hpp"
#include "io/text.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// Until the last row has been read, the states and actions of a row are the ids of their labels.
TransitionRow read_transition(TableReader& reader, LabelCollector& states,
                              LabelCollector& actions) {
  enum Column { state, action, next_state, probability, reward, terminated };
  TransitionRow row{.state = states.add(reader, state),
                    .action = actions.add(reader, action),
                    .next = TransitionRow::terminates,
                    .reward = reader.reward(reward)};
  // A row that marks an unavailable action leads nowhere, and needs no probability.
  const bool marks = row.reward == -infinity;
  if (!marks && !(reader.has(terminated) && reader.flag(terminated))) {
    row.next = states.add(reader, next_state, false);
  }
  row.probability = marks && !reader.has(probability) ? 1 : reader.probability(probability);
  return row;
}

}  // namespace

Columns transition_columns(const std::string& names) {
  return Columns{.required = {"state", "action", "next_state", "probability", "reward"},
                 .optional = {"terminated"},
                 .constant = "idoutcome"}
      .with(ColumnNames::parse(names, "columns"));
}

ModelFile read_transition_table(const ModelInput& input) {
  const Columns columns = transition_columns(input.columns);
  const auto place = [&](std::size_t row) { return place_of_row(input.transitions, columns, row); };
  TransitionRows rows;
  Labelling labels{};
  Warnings warnings;
  {
    LabelCollector states, actions;
    TableReader reader(input.transitions, columns);
    while (reader.next()) rows.push_back(read_transition(reader, states, actions));
    if (reader.header().ignores_cost) {
      warnings.push_back(input.name() + ": the column 'cost' is ignored beside 'reward'");
    }
    const auto state_order = states.order(), action_order = actions.order();
    labels = labelling_from(state_order, action_order, input.transitions);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      TransitionRow& row = rows[k];
      row.state = state_order.index[row.state];
      row.action = action_order.index[row.action];
      if (row.next == TransitionRow::terminates) continue;
      if (!input.missing_is_unavailable && !states.in_own_column(row.next)) {
        throw InputError(
            fmt::format("{}: next state {} has no rows of its own; add them, or make it terminal "
                        "with `missing: unavailable` under `environment`",
                        place(k), excerpt(states.name(row.next))));
      }
      row.next = state_order.index[row.next];
    }
  }
  // Once pairs may be missing, a slip of the keyboard makes a new state or action and no error.
  if (input.missing_is_unavailable) {
    const Warnings slips = similar_labels(labels.names, input.transitions);
    warnings.insert(warnings.end(), slips.begin(), slips.end());
  }
  Groups groups = group_by_pair(rows, labels, input);
  Model model = build_model(input, labels,
                            {[&](Index pair) { return outcomes_in(rows, groups[pair]); },
                             [&](Index pair) { return place(groups[pair].front()); }},
                            warnings);
  return {std::move(model), std::move(warnings)};
}

}  // namespace qtarget::detail
