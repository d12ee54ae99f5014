// The results of every command. The members are named as in summary.json and curves.csv, and the
// manual's list of those fields is generated from the comments here. An unknown figure is NaN.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "qtarget/certificate.hpp"
#include "qtarget/numbers.hpp"
#include "qtarget/parameters.hpp"
#include "qtarget/tuning.hpp"

namespace qtarget {

/// A figure from the seeds, with its 95% confidence interval.
struct Estimate {
  double value = unknown;  ///< The estimate itself.
  double low = unknown;    ///< The lower end of the interval.
  double high = unknown;   ///< Its upper end.
};

/// The sizes and the properties of a problem.
struct ProblemSummary {
  std::optional<Count> states{};            ///< Their number, if they are numbered.
  Count actions = 0;                        ///< The number of actions.
  Count features = 0;                       ///< The number of weights.
  std::optional<Count> rank{};              ///< The rank of the Gram matrix G.
  double alpha_limit = unknown;             ///< 2/λmax(G), the limit on a twin's step.
  double gamma = unknown;                   ///< The discount.
  std::string environment{};                ///< Its type, as a config names it.
  std::string feature_type{};               ///< The type of the features.
  std::string sampling{};                   ///< The type of the sampling.
  std::string no_twins{};                   ///< Why there are no twins, if so.
  double optimal_value = unknown;           ///< V*, averaged over the start states.
  bool tabular = false;                     ///< Whether weight s·|A| + a is Q(s, a).
  std::vector<std::string> state_names{};   ///< The labels of the states, if any.
  std::vector<std::string> action_names{};  ///< Those of the actions.
  double condition_number = unknown;  ///< G's largest eigenvalue over its smallest nonzero one.
  /// Whether that is above 400. The table, the findings, the ranking and the report then lead with
  /// `weighted_error`. `mse`, its split, the rates and `samples_to_tolerance` still refer to ‖θ̄ −
  /// θ*‖.
  bool ill_conditioned = false;
  /// "uniform", "table", or empty. With a target policy π, its values take the place of Q* and V*
  /// in every figure.
  std::string target_policy{};
};

/// What is known about the fixed points. `FixedPoint::status` explains each value.
enum class FixedPointStatus { unique, found, several, none, not_found };

/// The weights θ* at which a twin stands still.
struct FixedPoint {
  /// `unique` if it is proved that there is exactly one, `several` if at least two are listed, and
  /// `none` if it is proved that there is none. `found` leaves open whether there are others, or
  /// `method` says that the solution is not resolved. `not_found` proves nothing.
  FixedPointStatus status = FixedPointStatus::not_found;
  std::string method{};                    ///< How it was found, and what proves the status.
  std::vector<double> theta{};             ///< The fixed point of least norm.
  double residual = unknown;               ///< The largest magnitude in g(θ*).
  std::vector<std::vector<double>> all{};  ///< The list, where there are several.
  double approximation_error = unknown;    ///< The root mean square of Φθ* − Q* over the pairs.
  double approximation_error_max = unknown;  ///< The largest entry of that.
  /// The value of its greedy policy, from the start states.
  double policy_value = unknown;
  /// Whether the fixed points are known to fill a segment or a larger set, so that `theta` and
  /// `all` are only some of infinitely many.
  bool continuum = false;
  /// The value of each state under `theta`. It is empty beyond 10,000 states.
  std::vector<double> values{};
  /// The number of the greedy action in each state, or −1 in a terminal state.
  std::vector<Count> policy{};
};

/// How a twin's run ended. `Reference::status` explains each value.
enum class Convergence { converged, unconverged, diverged };

/// The result of running an agent's deterministic twin.
struct Reference {
  /// `converged` if each sampled Q-value is within 10⁻⁶ of its own size of that at a fixed point.
  /// `diverged` if one passed 10¹² times the largest reward or first value, where the twin stopped.
  /// Otherwise `unconverged`.
  Convergence status = Convergence::unconverged;
  Count boundaries = 0;         ///< The boundaries that it ran.
  std::vector<double> theta{};  ///< Its final target weights θ̄.
  double error = unknown;       ///< ‖θ̄ − θ*‖.
  double residual = unknown;    ///< The size of g(θ̄), in units of Q.
  /// The factor on the error per boundary, fitted to the later half of its fall. It is unknown if
  /// the fall is over within one record, so raise `run.records` to see a fast one.
  double rate = unknown;
  /// Where the error falls to `run.tolerance` times its first value, never to rise above twice
  /// that. It is interpolated between records.
  double samples_to_tolerance = unknown;
  double policy_value = unknown;  ///< The value of its greedy policy.
  /// `literal` if every boundary was run, `extrapolated` if stretches of many boundaries were taken
  /// at once, and `approximate` if a stretch missed `run.twin_tolerance`.
  std::string method{};
  /// √((θ̄ − θ*)ᵀG(θ̄ − θ*)): the distance from θ* in Q-values, with each pair weighted by how
  /// often it is sampled. It does not depend on how the features express those values.
  double weighted_error = unknown;
  /// √(gᵀG⁺g), the root mean squared projected Bellman error (RMSPBE). It uses the problem's own g,
  /// without a ridge or a clip, and needs no θ*.
  double bellman_error = unknown;
  /// √(Σ d·(Φθ̄ − Q*)²), the root mean squared value error (RMSVE).
  double value_error = unknown;
};

/// The mean squared error, split into terms: mse = twin + bias + cross + variance. With several
/// fixed points each seed is measured to the nearest, and `twin` and `cross` are unknown.
struct ErrorSplit {
  double twin = unknown;  ///< ‖twin − θ*‖².
  Estimate bias{};        ///< ‖mean − twin‖², where the mean is over the seeds.
  Estimate cross{};       ///< 2(mean − twin)ᵀ(twin − θ*).
  Estimate variance{};    ///< The mean of ‖θ̄ − mean‖².
};

/// What the model alone predicts for the end of an agent's sampled run. It is an approximation.
struct Prediction {
  double mse = unknown;             ///< The expectation of ‖θ̄ − θ*‖².
  double bias = unknown;            ///< ‖mean − twin‖², as in ErrorSplit.
  double variance = unknown;        ///< The expectation of ‖θ̄ − mean‖².
  double weighted_error = unknown;  ///< The root of the expectation of (θ̄ − θ*)ᵀG(θ̄ − θ*).
  std::string note{};               ///< Why these are not known, or are not to be trusted.
};

/// An agent's sampled runs. All but the first four members are over the seeds that did not diverge.
struct Sampled {
  Count seeds = 0;  ///< The number of runs.
  /// The samples of one seed, or their mean where periods are random.
  Count samples = 0;
  Count boundaries = 0;  ///< The same for the boundaries.
  /// The seeds whose Q-values passed 10¹² times the largest reward or first value. They stop there.
  Count diverged = 0;
  std::vector<double> theta_mean{};  ///< The mean of the final θ̄.
  std::vector<double> theta_std{};   ///< Its standard deviation.
  double mse = unknown;              ///< The mean of ‖θ̄ − θ*‖².
  double mse_low = unknown;          ///< The lower end of its interval.
  double mse_high = unknown;         ///< The upper end.
  /// The noise floor: the mse at which the agent settles in the long run, by the model.
  double predicted_mse = unknown;
  /// Why the floor is not known, or is not to be trusted.
  std::string prediction_note{};
  ErrorSplit split{};  ///< The terms of `mse`.
  /// The measured factor on the error per boundary, down to ten times the noise in mse.
  double rate = unknown;
  double samples_to_tolerance = unknown;  ///< As for the twin, with √mse as the error.
  Estimate q_error{};                     ///< The root mean square of Φθ̄ − Q* over the pairs.
  /// The greedy policy's discounted value from the start states. It is exact with a model, and
  /// otherwise the mean of `run.episodes` rollouts. At γ = 1 it is unknown for a policy that
  /// collects rewards for ever.
  Estimate policy_value{};
  /// Its undiscounted return in rollouts, which are cut short at `run.episode_limit`.
  Estimate policy_return{};
  Estimate policy_steps{};  ///< The length of those rollouts.
  /// The return of the last episodes of training, exploration included.
  Estimate episode_return{};
  std::optional<std::string> interval_note{};  ///< Why the interval of `mse` is not to be trusted.
  /// The root mean square over the seeds of the error that the twin has under this name.
  Estimate weighted_error{};
  double predicted_final_mse = unknown;       ///< Repeats the prediction's `mse`.
  double predicted_bias = unknown;            ///< Repeats its `bias`.
  double predicted_variance = unknown;        ///< Repeats its `variance`.
  double predicted_weighted_error = unknown;  ///< Repeats its `weighted_error`.
  std::string final_prediction_note{};        ///< Repeats its `note`.
  /// The root mean square of the Bellman error over the seeds. On a model that `train` does not
  /// solve, it is left out if one pass costs over a fiftieth of a seed.
  Estimate bellman_error{};
  /// The same for the value error, which needs Q*.
  Estimate value_error{};
};

// To add a column to curves.csv, add a member at the end of Record, and name it in `each_field` in
// lib/results/fields.hpp, which the writer, the reader and the report follow. Then set it where its
// kind is set: a statistic over the seeds in lib/statistics/seed_statistics.cpp, a figure of the
// twin in lib/jobs/twin_job.cpp, or a derived figure in lib/experiment/summarise.cpp. Something
// that no seed measures yet also needs a member of Measurement, which lib/jobs/seed_job.cpp sets.

/// One row of curves.csv. Costly figures are taken at fewer records, evenly spaced: the weighted
/// error where G couples hundreds of features, and those that need a pass over the model, for which
/// `run.policy_records` raises the number. The split of the mse is thinned above 200,000 weights ×
/// records, and left out above a million.
struct Record {
  double samples = unknown;     ///< The samples so far.
  double boundaries = unknown;  ///< The boundaries so far.
  double diverged = unknown;    ///< The seeds that have diverged so far.
  double error_mean = unknown;  ///< The mean of ‖θ̄ − θ*‖ over the seeds.
  double error_std = unknown;   ///< Its standard deviation.
  double mse = unknown;         ///< The mean of its square.
  double mse_low = unknown;     ///< The lower end of its interval.
  double mse_high = unknown;    ///< The upper end.
  double twin_error = unknown;  ///< The twin's ‖θ̄ − θ*‖.
  /// The certified bound on the twin's error, until it nears rounding.
  double bound = unknown;
  double bias = unknown;               ///< A term of the split of `mse`.
  double cross = unknown;              ///< Likewise.
  double variance = unknown;           ///< Likewise.
  double norm_mean = unknown;          ///< The mean of ‖θ̄‖, which needs no θ*.
  double norm_std = unknown;           ///< Its standard deviation.
  double twin_norm = unknown;          ///< The twin's ‖θ̄‖.
  double q_error = unknown;            ///< The root mean square of Φθ̄ − Q*.
  double policy_value = unknown;       ///< The mean value of the greedy policies.
  double policy_value_std = unknown;   ///< Its standard deviation.
  double twin_policy_value = unknown;  ///< The value of the twin's greedy policy.
  double policy_return = unknown;      ///< Their mean return in rollouts.
  /// The mean return in training since the last record.
  double episode_return = unknown;
  /// The seeds' weighted error. After a resume from release 0.1.0, it is unknown at the records
  /// that any seed had passed.
  double weighted_error = unknown;
  double weighted_error_low = unknown;   ///< The lower end of its interval.
  double weighted_error_high = unknown;  ///< The upper end.
  double twin_weighted_error = unknown;  ///< The twin's weighted error.
  /// The predicted mse at this point of the run, which is not the floor.
  double predicted_mse = unknown;
  double predicted_bias = unknown;            ///< The predicted bias.
  double predicted_variance = unknown;        ///< The predicted variance.
  double predicted_weighted_error = unknown;  ///< The predicted weighted error.
  double bellman_error = unknown;             ///< The seeds' Bellman error.
  double bellman_error_low = unknown;         ///< The lower end of its interval.
  double bellman_error_high = unknown;        ///< The upper end.
  double twin_bellman_error = unknown;        ///< The twin's Bellman error.
  double value_error = unknown;               ///< The seeds' value error.
  double value_error_low = unknown;           ///< The lower end of its interval.
  double value_error_high = unknown;          ///< The upper end.
  double twin_value_error = unknown;          ///< The twin's value error.
  /// The episodes that a seed has finished, on average.
  double episodes = unknown;
  /// The seeds' mean θ̄, in the columns `theta_0`, `theta_1` and so on, if there are at most 16
  /// weights.
  std::vector<double> theta{};
  /// The twin's θ̄, in the columns `twin_theta_0` and so on.
  std::vector<double> twin_theta{};
  /// Each seed's score by the ranking's measure, in the columns `seed_0`, `seed_1` and so on. With
  /// more than 16 seeds, column k is the score of the seeds k, k + 16, … together, and is unknown
  /// if one of them diverges.
  std::vector<double> seed_scores{};
};

/// One row of episodes.csv, over the seeds. The first 1,024 episodes of training have a row each.
/// Later rows average several, with 128 rows to each doubling.
struct EpisodeRecord {
  /// The number of the row's last episode, from 1.
  double episode = unknown;
  double episodes = unknown;  ///< How many episodes the row averages.
  /// The undiscounted return, exploration included.
  double episode_return = unknown;
  double episode_return_low = unknown;   ///< The lower end of its interval.
  double episode_return_high = unknown;  ///< The upper end.
  double steps = unknown;                ///< The length of an episode.
};

/// All that a run found about one agent.
struct AgentResult {
  std::string name{};            ///< What the results call it.
  std::string type{};            ///< Its type, as a config names it.
  ParameterValues parameters{};  ///< Its parameters, with the defaults filled in.
  /// Its own fixed point, if it has one, as with a ridge or a clip. Its errors then refer to that.
  std::optional<FixedPoint> fixed_point{};
  std::optional<Reference> reference{};      ///< The run of its twin.
  std::optional<Sampled> sampled{};          ///< Its sampled runs.
  std::optional<Certificate> certificate{};  ///< The stability of its twin.
  /// For `geometric`, the stability of the family of all periods.
  std::optional<Certificate> pathwise{};
  std::vector<Record> curve{};  ///< The rows of curves.csv.
  /// From `compare` and `solve`, what the model predicts for the end of a sampled run.
  std::optional<Prediction> prediction{};
  /// The mean number of samples between two boundaries. It is unknown with `batch: full` or
  /// `growth`.
  double samples_per_boundary = unknown;
  /// Where the agent chooses its own actions: the episodes that all its seeds have finished.
  std::vector<EpisodeRecord> episodes{};
};

/// One place in the ranking.
struct Rank {
  std::string agent{};  ///< The agent's name.
  Estimate score{};     ///< Its score.
  Count diverged = 0;   ///< The seeds that it lost.
  /// Its difference from the first agent, paired over the seeds that both survived.
  Estimate behind_best{};
  /// The agents that are within 2% of it, or that these seeds cannot tell from it.
  std::vector<std::string> tied_with{};
  /// Whether it lost seeds, or its weights grow towards divergence.
  bool runs_away = false;
};

/// The order of the sampled agents.
struct Ranking {
  /// The score, such as "mse". It is empty where none is known.
  std::string measure{};
  std::vector<Rank> order{};  ///< The agents, with the best first.
  /// "final" or "area". It is there only if the config chose the score, and is otherwise final.
  std::string over{};
};

/// One agent over many problems. Each Estimate has a 95% interval over the problems.
struct OverallAgent {
  std::string name{};  ///< The agent's name.
  std::string type{};  ///< Its type.
  /// The parameters that are the same on every problem.
  ParameterValues parameters{};
  /// The share of the problems on which its twin is certified stable from every start.
  Estimate certified{};
  /// The share on which a growing sequence of modes was found.
  Estimate unstable{};
  /// The share on which it is stable at least near θ*.
  Estimate locally_stable{};
  /// The share on which the twin's run converged. A tuned twin is usually still on its way at the
  /// end.
  Estimate converges{};
  Estimate diverges{};   ///< The share on which that run diverged.
  Estimate runs_away{};  ///< The share on which it loses seeds, or its weights run away.
  /// The share of the scored problems on which it ranks first or ties with the first. On a problem
  /// that is ranked by another measure, it needs a relative score of 0.98.
  Estimate best_or_tied{};
  /// The mean of `relative_scores` without the highest and the lowest quarter.
  Estimate relative_score{};
  Estimate behind_best{};        ///< The highest `relative_score` less this one, paired by problem.
  std::vector<double> scores{};  ///< Its score on each problem.
  /// For each problem, |best| / (|best| + |score − best|), which for an error is best/score. It is
  /// 0 for an agent that runs away, and unknown where the problem is not scored.
  std::vector<double> relative_scores{};
  /// The performance profile: the share of the scored problems on which the relative score reaches
  /// each threshold.
  std::vector<double> profile{};
  std::vector<double> profile_low{};   ///< The lower ends of its intervals.
  std::vector<double> profile_high{};  ///< The upper ends.
};

/// The figures over many problems.
struct Overall {
  Count problems = 0;  ///< The number of problems.
  /// The number of different seeds among them, on which the intervals rest.
  Count instances = 0;
  Count scored = 0;  ///< The problems on which some agent has a score, and does not run away.
  Count scored_instances = 0;  ///< The instances among those.
  /// The score. Without `run.rank_by`, it is the one that ranks most of the problems.
  std::string measure{};
  std::string over{};  ///< "final" or "area".
  /// The relative scores at which the profiles are given.
  std::vector<double> thresholds{};
  std::vector<OverallAgent> agents{};  ///< The figures of each agent.
  /// The same figures, without the lists of scores, for each value of each setting that has 2 to 12
  /// values and is no seed.
  std::vector<Overall> parts{};
  ParameterValues settings{};  ///< In an element of `parts`, that setting and its value.
};

/// Values and greedy actions on an environment's map.
struct GridView {
  /// The values and the greedy actions of one set of weights.
  struct Layer {
    std::string name{};            ///< "optimal", "fixed point", or an agent's.
    std::vector<double> values{};  ///< The value of each state.
    std::vector<Count> actions{};  ///< Its greedy action.
  };
  std::vector<std::string> map{};  ///< The rows of the map.
  std::vector<Count> rows{};       ///< The row of each state.
  std::vector<Count> columns{};    ///< Its column.
  std::vector<Layer> layers{};     ///< The sets of values to draw.
};

/// A further file for the result's folder, such as the resolved config or a witness.
struct Attachment {
  std::string name{};
  std::string bytes{};
};

/// The result of a run, which summary.json holds.
struct Result {
  std::string command{};                     ///< The command that ran.
  std::optional<ProblemSummary> problem{};   ///< The problem.
  std::optional<FixedPoint> fixed_point{};   ///< Its fixed point θ*.
  std::vector<AgentResult> agents{};         ///< An entry for each agent.
  std::optional<Certificate> certificate{};  ///< With `--matrices`, that of the family.
  std::optional<Advice> advice{};            ///< From `certify`, the stable settings.
  std::optional<Ranking> ranking{};          ///< The order of the sampled agents.
  /// For an environment with a map, what to draw on it.
  std::optional<GridView> grid{};
  std::vector<std::string> findings{};    ///< The conclusions, in plain sentences.
  std::vector<std::string> warnings{};    ///< The warnings that the run gave.
  std::vector<Attachment> attachments{};  ///< The further files of its folder.
  /// From `tune`, what was searched. With many problems, the top one holds only the budget.
  std::optional<Tuning> tuning{};
  /// With many problems, the result of each. The top then has no agents of its own.
  std::vector<Result> problems{};
  std::optional<Overall> overall{};  ///< With many problems, the figures over them.
  ParameterValues settings{};  ///< In an element of `problems`, what tells it from the others.

  std::string summary_json() const;  ///< The text of summary.json.
  std::string curves_csv() const;    ///< The text of curves.csv.
  std::string episodes_csv() const;  ///< The text of episodes.csv.
  std::string table() const;         ///< What the command prints.
  std::string report_html() const;   ///< The text of report.html.

  /// Writes every file, each whole or not at all, and summary.json last. Throws InputError where
  /// the folder holds a result already, unless asked to overwrite it.
  void save(const std::filesystem::path& folder, bool overwrite = false) const;
  /// Reads a folder back. Saving what was loaded gives the same bytes.
  static Result load(const std::filesystem::path& folder);
};

/// How good one set of weights is. What cannot be known is NaN.
struct Score {
  std::string agent{};             ///< The agent's name, if the weights have one.
  double policy_value = unknown;   ///< The greedy policy's discounted value from the start states.
  double policy_return = unknown;  ///< Its undiscounted return in rollouts.
  double policy_steps = unknown;   ///< The length of those rollouts.
  double q_error = unknown;        ///< The root mean square of Φθ − Q* over the pairs.
  double q_error_max = unknown;    ///< The largest entry of that.
};

/// What `evaluate` finds.
struct Evaluation {
  bool exact = false;              ///< Whether values come from a model, and not from rollouts.
  Count episodes = 0;              ///< The rollouts behind each score.
  double optimal_value = unknown;  ///< V*, averaged over the start states.
  std::vector<Score> scores{};     ///< An entry for each agent of the weights file.
  std::vector<std::string> warnings{};  ///< Warnings about the input.
};

/// What `export_problem` wrote.
struct Exported {
  std::vector<std::filesystem::path> files{};  ///< The files, of which the last is config.yaml.
  std::vector<std::string> warnings{};         ///< Warnings about the input.
};

}  // namespace qtarget
