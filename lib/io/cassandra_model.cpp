// Builds the MDP that underlies a file in Cassandra's format. Observations matter only where a
// reward depends on them, and that reward is then replaced by its expectation.
#include <fmt/format.h>

#include "io/cassandra_parser.hpp"
#include "io/model_builder.hpp"
#include "io/sum_check.hpp"
#include "io/text.hpp"

namespace qtarget::detail {
namespace {

using SparseRow = WildcardTable::Row;

/// Calls `visit(column, value)` for each of a row's values that is not 0.
template <class Visit>
void for_each_nonzero(const SparseRow& row, Index columns, const Visit& visit) {
  Index column = 0;
  const auto visit_others_up_to = [&](Index end) {
    for (; row.others != 0 && column < end; ++column) visit(column, row.others);
  };
  for (const auto& [listed, value] : row.listed) {
    visit_others_up_to(listed);
    if (value != 0) visit(listed, value);
    column = listed + 1;
  }
  visit_others_up_to(columns);
}

/// Σ w·x over the columns, in time linear in the listed ones. A weight of 0 cancels even −∞.
double weighted_total(const SparseRow& weights, const SparseRow& values, Index columns) {
  double total = 0;
  const auto add = [&](double w, double x) { total += w == 0 ? 0 : w * x; };
  auto w = weights.listed.begin(), x = values.listed.begin();
  const auto w_end = weights.listed.end(), x_end = values.listed.end();
  for (; w != w_end || x != x_end; --columns) {
    const bool has_w = w != w_end && (x == x_end || w->first <= x->first);
    const bool has_x = x != x_end && (w == w_end || x->first <= w->first);
    add(has_w ? (w++)->second : weights.others, has_x ? (x++)->second : values.others);
  }
  add(columns * weights.others, values.others);
  return total;
}

class UnderlyingMdp {
 public:
  UnderlyingMdp(const CassandraFile& file, const std::string& name) : file_(file), name_(name) {}

  std::vector<Outcome> outcomes(Index pair) {
    const Index state = pair / file_.labels.actions, action = pair % file_.labels.actions;
    std::vector<Outcome> outcomes;
    for_each_nonzero(file_.transitions.row(action, state), file_.labels.states,
                     [&](Index next, double probability) {
                       outcomes.push_back({next, probability, reward(state, action, next)});
                     });
    if (outcomes.empty() && file_.rewards.row(action, state, state).others == -infinity) {
      return unavailable_action();
    }
    return outcomes;
  }

  std::string place(Index pair) const {
    return place(file_.transitions.row(pair % file_.labels.actions, pair / file_.labels.actions));
  }

  SumCheck observation_sums;

 private:
  std::string place(const SparseRow& row) const {
    return row.line > 0 ? fmt::format("{}:{}", name_, row.line) : name_;
  }

  double reward(Index state, Index action, Index next) {
    const SparseRow rewards = file_.rewards.row(action, state, next);
    if (rewards.listed.empty()) return rewards.others;
    const SparseRow chances = file_.observed.row(action, next);
    const double sum = weighted_total(chances, {.others = 1}, file_.observations);
    observation_sums.check(sum, [&] {
      const Names& names = file_.labels.names;
      return fmt::format("{}: probabilities of the observations after action {} in state {}",
                         place(chances), excerpt(names.action(action)), excerpt(names.state(next)));
    });
    const double mean = weighted_total(chances, rewards, file_.observations) / sum;
    // The mean of finite rewards can overflow only by rounding.
    return std::min(mean, std::numeric_limits<double>::max());
  }

  const CassandraFile& file_;
  const std::string& name_;
};

}  // namespace

ModelFile read_cassandra(const ModelInput& input, std::string_view text) {
  Warnings warnings;
  const CassandraFile file = parse_cassandra(input.name(), text, warnings);
  if (file.observations > 0) warnings.push_back(observations_warning(input));
  UnderlyingMdp mdp(file, input.name());
  Model model = build_model(input, file.labels,
                            {.outcomes = [&](Index pair) { return mdp.outcomes(pair); },
                             .place = [&](Index pair) { return mdp.place(pair); },
                             .start = file.start},
                            warnings);
  mdp.observation_sums.report(warnings);
  return {std::move(model), std::move(warnings), file.discount};
}

}  // namespace qtarget::detail
