// Reads a model from the explicit files of the model checkers PRISM and Storm: a .tra file of
// transitions, and a file of the rewards of its states or of its transitions.
#include <fmt/format.h>

#include <algorithm>

#include "io/explicit_lines.hpp"
#include "io/labels.hpp"
#include "io/table_source.hpp"
#include "io/text.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// The comments above the current line, which is the first that has words.
std::string_view opening_comments(const ExplicitLines& lines, std::string_view text) {
  return text.substr(0, lines.words[0].data() - text.data());
}

/// Storm's word for the type of the model, or the one in PRISM's comment "# Transitions (CTMC)".
std::string_view declared_type(const ExplicitLines& lines, std::string_view text) {
  if (lines.gives_type()) return lines.words[0];
  constexpr std::string_view opening = "# Transitions (";
  std::string_view comments = opening_comments(lines, text);
  comments.remove_prefix(std::min(comments.find(opening), comments.size()));
  if (comments.empty()) return {};
  return comments.substr(opening.size(), comments.find(')') - opening.size());
}

void read_first_line(ExplicitLines& lines, std::string_view text) {
  if (!lines.advance() || (!lines.gives_type() && !lines.gives_sizes())) {
    lines.fail(
        "a .tra file begins with its sizes between spaces (PRISM), or with `dtmc` or `mdp` "
        "(Storm)");
  }
  if (const std::string_view type = declared_type(lines, text); is_continuous_time(type)) {
    lines.fail(
        fmt::format("this is a continuous-time model ({}), whose numbers are rates; only MDPs and "
                    "discrete-time chains can be read",
                    type));
  }
  lines.shape = {.chain = lines.words.size() == 2 || equal_in_any_case(lines.words[0], "dtmc"),
                 .observations = lines.words.size() == 4};
  if (lines.gives_type()) return;
  const Count states = lines.whole(lines.words[0], "the number of states");
  if (states == 0) lines.fail("the first line must give the sizes, but it declares no state");
  require_room(lines.place(), static_cast<double>(states), 1,
               static_cast<double>(lines.declare_entries()));
  lines.shape.states = states;
}

/// A model in the PRISM language begins with the same word as one of Storm's files.
void refuse_prism_language(const ExplicitLines& lines) {
  for (const std::string_view word : {"//", "const", "formula", "global", "module"}) {
    if (!lines.words[0].starts_with(word)) continue;
    lines.fail(
        "this is the PRISM language; `prism MODEL -exportmodel out.tra` lists its transitions");
  }
}

TransitionRows read_explicit_rows(ExplicitLines& lines, Labelling& labels) {
  TransitionRows rows;
  const ExplicitLines::Visit add = [&](TransitionRow row, std::string_view value) {
    row.probability = lines.probability(value);
    labels.states = std::max({labels.states, row.state + 1, row.next + 1});
    labels.actions = std::max(labels.actions, row.action + 1);
    rows.push_back(row);
  };
  while (lines.advance()) {
    if (rows.empty()) refuse_prism_language(lines);
    // A POMDP gives the observation of each initial state as a transition from "-".
    if (lines.shape.observations && lines.words[0] == "-") continue;
    lines.for_each_transition("probability", add);
  }
  lines.require_declared(rows.size(), "transitions");
  if (rows.empty()) lines.fail("the file has no transitions");
  return rows;
}

/// Puts the rewards in a file on the transitions that they belong to.
class ExplicitRewards {
 public:
  ExplicitRewards(TransitionRows& rows, Groups& groups, const Labelling& labels)
      : rows_(rows), groups_(groups), labels_(labels), given_(rows.size()) {}

  void read(const Table& file, const ExplicitShape& shape, Warnings& warnings) {
    const auto* bytes = std::get_if<std::string>(&file.source().content);
    if (bytes == nullptr) throw InputError("rewards", "must be the name of a file");
    std::string storage;
    const std::string_view text = decode(*bytes, file.source().name, storage);
    ExplicitLines lines(file.source().name, text);
    lines.shape = {.chain = shape.chain, .states = labels_.states};
    if (!lines.advance()) lines.fail("the file has no rewards; if all are 0, leave `rewards` out");
    if (skip_first_line(lines, text, shape.states.has_value())) lines.advance();
    if (lines.words.size() == 2 && !lines.in_row_form()) {
      read_state_rewards(lines, warnings);
    } else {
      read_transition_rewards(lines);
    }
    lines.require_declared(entries_, "rewards");
  }

 private:
  /// PRISM's files begin with their sizes, and Storm's do not. A line of sizes begins with the
  /// number of states, which is too large to be a state, so it cannot be mistaken for a reward.
  bool skip_first_line(ExplicitLines& lines, std::string_view text, bool from_prism) const {
    if (lines.gives_type()) return true;
    if (lines.gives_sizes() && lines.whole(lines.words[0], "state") == labels_.states) {
      lines.declare_entries();
      return true;
    }
    if (from_prism || opening_comments(lines, text).find("# Reward structure") != text.npos) {
      lines.fail(fmt::format(
          "the first line must give the sizes, beginning with the model's {} states, as PRISM "
          "writes it; these may be the rewards of another model",
          labels_.states));
    }
    return false;
  }

  void read_state_rewards(ExplicitLines& lines, Warnings& warnings) {
    bool warned = false;
    for (; !lines.words.empty(); lines.advance(), ++entries_) {
      if (lines.words.size() != 2) lines.fail("a line of state rewards is a state and its reward");
      const Index state = lines.state(lines.words[0]);
      const double reward = lines.reward(lines.words[1]);
      bool paid = reward == 0;
      for (Index action = 0; action < labels_.actions; ++action) {
        paid |= pay(groups_[state * labels_.actions + action], reward, lines);
      }
      if (!paid && !std::exchange(warned, true)) {
        warnings.push_back(fmt::format("{}: state {} is never left, so its reward is never paid",
                                       lines.place(), state));
      }
    }
  }

  void read_transition_rewards(ExplicitLines& lines) {
    const auto next_of = [this](Index number) { return rows_[number].next; };
    for (Index pair = 0; pair < labels_.states * labels_.actions; ++pair) {
      std::ranges::sort(groups_[pair], {}, [&](Index k) { return std::pair(next_of(k), k); });
    }
    const ExplicitLines::Visit add = [&](TransitionRow row, std::string_view value) {
      ++entries_;
      const double reward = lines.reward(value);
      std::span<const Index> numbers;
      if (row.action < labels_.actions) {
        const std::span<const Index> group = groups_[row.state * labels_.actions + row.action];
        numbers = {std::ranges::lower_bound(group, row.next, {}, next_of),
                   std::ranges::upper_bound(group, row.next, {}, next_of)};
      }
      if (pay(numbers, reward, lines) || reward == 0) return;
      lines.fail(fmt::format("the model has no transition from state {} by choice {} to state {}",
                             row.state, row.action, row.next));
    };
    for (; !lines.words.empty(); lines.advance()) {
      // The row form does not number its choices, and leaves out those without a reward.
      if (lines.in_row_form() && !lines.shape.chain) {
        lines.fail("rewards in the row form do not say which choice they belong to");
      }
      lines.for_each_transition("reward", add);
    }
  }

  /// Returns whether there is any transition to pay the reward on.
  bool pay(std::span<const Index> numbers, double reward, const ExplicitLines& lines) {
    for (const Index number : numbers) {
      if (given_[number]) lines.fail("an earlier line gives this reward too");
      given_[number] = true;
      rows_[number].reward = reward;
    }
    return !numbers.empty();
  }

  TransitionRows& rows_;
  Groups& groups_;
  const Labelling& labels_;
  std::vector<bool> given_;
  std::size_t entries_ = 0;
};

}  // namespace

bool begins_as_explicit(std::string_view text) {
  constexpr std::size_t bytes_examined = 1 << 20;
  ExplicitLines lines("", text.substr(0, bytes_examined));
  return lines.advance() && (lines.gives_type() || lines.gives_sizes());
}

ModelFile read_explicit(const ModelInput& input, std::string_view text) {
  ExplicitLines lines(input.name(), text);
  read_first_line(lines, text);
  const ExplicitShape& shape = lines.shape;
  Labelling labels{static_cast<Index>(shape.states.value_or(0)), 1};
  TransitionRows rows = read_explicit_rows(lines, labels);
  require_room(input.name(), labels.states, labels.actions, 0);
  Groups groups = group_by_pair(rows, labels, input);

  Warnings warnings;
  if (shape.observations) warnings.push_back(observations_warning(input));
  if (input.rewards) {
    ExplicitRewards(rows, groups, labels).read(input.rewards, shape, warnings);
  } else {
    warnings.push_back(input.name() + ": every reward is 0, since `rewards` names no file");
  }
  PairSource source{[&](Index pair) { return outcomes_in(rows, groups[pair]); },
                    [&](Index pair) { return lines.place(rows[groups[pair].front()].line); }};
  // Without its opening comment, PRISM's file of a CTMC looks like that of a DTMC.
  if (shape.chain && shape.states) {
    source.sum_advice = "; if they are rates, the model is continuous-time, and cannot be read";
  }
  Model model = build_model(input, labels, source, warnings);
  return {std::move(model), std::move(warnings)};
}

}  // namespace qtarget::detail
