#include "prediction/predicted_curve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "qtarget/detail/schedule.hpp"

namespace qtarget::detail {
namespace {

/// Up to this rank the whole covariance is carried. Above it a table keeps the diagonal.
constexpr Index most_full_rank = 512;
/// The most outcomes of a table's model.
constexpr double most_table_outcomes = 5e6;

/// A model with features is thinned to this many states, or to this many for each weight if that is
/// more. The noise then has a relative sampling error of a few percent.
constexpr double thinned_states = 3000, thinned_states_per_weight = 8;
/// The correlation along a trajectory needs the whole chain. So such a model is thinned only if its
/// pairs × rank is above this, which is 40 MB in each matrix of that size.
constexpr double most_chain_entries = 5e6;

/// The limits on the number of stretches, and on the steps that the covariance takes in a stretch
/// and that the mean takes in half of one. With the fewest, the error of the steps is about that of
/// the Gaussian assumption. More than the most gain nothing.
constexpr double fewest_stretches = 16, most_stretches = 64;
constexpr double fewest_covariance_steps = 3, most_covariance_steps = 32;
constexpr double fewest_mean_steps = 3, most_mean_steps = 64;
/// A step need not be shorter than this share of the time constant of the fastest weight.
constexpr double shortest_step = 0.1;

/// The shares of the work for setting up the stretches, and for the steps of the covariance and of
/// the mean.
constexpr double stretch_work = 0.35, covariance_work = 0.25, mean_work = 0.4;

/// Above this share of E[δ²] from the spread of the weights, the noise is mostly multiplicative.
/// The weights then have heavy tails, and are far from Gaussian.
constexpr double most_spread_share = 0.6;

bool is_table(const Projection& projection) {
  return projection.features().layout() == Layout::tabular;
}

double most_states(const Projection& projection, const SampleOrder& order) {
  const double rank = projection.rank();
  if (is_table(projection)) return infinity;
  if (order.along_trajectory && projection.sampled_model().pairs() * rank <= most_chain_entries) {
    return infinity;
  }
  return std::max(thinned_states, thinned_states_per_weight * rank);
}

std::unique_ptr<WeightCovariance> covariance_of(const MomentModel& model,
                                                const SampleOrder& order) {
  return model.projection().rank() <= most_full_rank ? full_covariance(model, order)
                                                     : diagonal_covariance(model, order);
}

class CurvePredictor {
 public:
  CurvePredictor(const Projection& projection, const FixedPointSet& fixed_points,
                 const Agent& agent, const PredictedRun& run, const std::function<void()>& poll)
      : fixed_points_(fixed_points),
        agent_(agent),
        run_(run),
        poll_(poll),
        model_(projection, most_states(projection, run.order), fixed_points.ridge()),
        covariance_(covariance_of(model_, run.order)),
        schedule_(agent.common(), agent.clock()),
        stage_(schedule_.first()),
        variances_(Vector::Zero(projection.rank())) {
    const bool online = rule_at(1).auxiliary == Auxiliary::online;
    mean_ = twin_ = {projection.start(), online ? projection.start() : variances_};
  }

  PredictedCurve run() {
    record_means(0, 0, mean_.target, twin_.target);
    add_variances(0, 0, variances_);
    Count begin = 0;
    for (const Count end : stretch_ends()) {
      if (!advance(begin, end)) return std::move(curve_);
      begin = end;
    }

    curve_.note = doubt();
    return std::move(curve_);
  }

 private:
  LinearRule rule_at(double step_factor) const {
    const RuleReading reading = read_rule(agent_, model_.projection().gamma(), step_factor);
    return reading.rule ? *reading.rule
                        : read_rule(agent_, model_.projection().gamma()).rule.value();
  }

  double fastest_rate(const PeriodResponse& response) const {
    return largest_magnitude(span_of(response.gain().cwiseProduct(model_.damping())));
  }

  /// The stretches are evenly spaced in log(1 + boundaries/scale). The scale is the time constant
  /// of the fastest weight, or that of the decay of the step if it is shorter.
  std::vector<Count> stretch_ends() {
    stretches_ = std::floor(std::clamp(stretch_work * run_.work / covariance_->stretch_cost(),
                                       fewest_stretches, most_stretches));
    const auto length = static_cast<double>(run_.records.back());
    const double rate = fastest_rate({rule_at(1), agent_.clock(), model_.gram()});
    const double decay = agent_.common().decay.value_or(infinity) / agent_.clock().mean_period();
    const double scale = std::fmax(1, std::fmin(std::fmin(1 / rate, decay), length));
    std::vector<Count> ends;
    for (Count end = 0; end < run_.records.back();) {
      const double share = static_cast<double>(ends.size() + 1) / stretches_;
      const double place = scale * std::expm1(share * std::log1p(length / scale));
      end = share < 1 ? std::max(end + 1, static_cast<Count>(place)) : run_.records.back();
      ends.push_back(end);
    }
    return ends;
  }

  /// The mean factor on the step size over these boundaries. The calls must come in order.
  double step_factor(Count begin, Count end) {
    double sum = 0;
    for (Count at = begin; at < end;) {
      if (stage_.end_boundary <= at) stage_ = schedule_.after(stage_);
      const Count stop = std::min(end, stage_.end_boundary);
      sum += stage_.factor * static_cast<double>(stop - at);
      at = stop;
    }
    return sum / static_cast<double>(end - begin);
  }

  /// The work for a stretch of this length. Half of all work is shared equally, and half by length.
  double work_for(double boundaries) const {
    return run_.work * (1 / stretches_ + boundaries / static_cast<double>(run_.records.back())) / 2;
  }

  /// As many steps as `affordable` within the limits, but no more than these boundaries need.
  static Count count_steps(double boundaries, double rate, double affordable, double fewest,
                           double most) {
    const double needed = std::ceil(boundaries * rate / shortest_step);
    return static_cast<Count>(
        std::fmax(1, std::fmin(needed, std::clamp(affordable, fewest, most))));
  }

  /// A clock with the mean period of these boundaries. A fixed period is rounded.
  Clock mean_clock(Count begin, Count end) const {
    const Clock clock = agent_.clock();
    if (clock.growth == 1) return clock;
    const double period =
        std::min(longest_grown_period, (updates_in(clock, end) - updates_in(clock, begin)) /
                                           static_cast<double>(end - begin));
    if (clock.lambda) return {.lambda = std::max(0.0, 1 - 1 / period)};
    return {std::llround(period)};
  }

  /// Returns false, with a note, if the prediction cannot go on.
  bool advance(Count begin, Count end) {
    const Clock clock = mean_clock(begin, end);
    const PeriodResponse response(rule_at(step_factor(begin, end)), clock, model_.gram());
    if (!response.has_variance()) {
      curve_.note = "long periods give the weights an infinite variance at this step size";
      return false;
    }
    const std::size_t recorded = curve_.points.size();
    const Count middle = end - (end - begin + 1) / 2;
    advance_means(response, begin, middle);

    const auto length = static_cast<double>(end - begin);
    const double affordable = covariance_work * work_for(length) / covariance_->step_cost();
    const Count batch = agent_.common().batch.value();
    const double samples = batch == full_batch ? infinity : static_cast<double>(batch);
    const Vector half_way = mean_.target;
    const Matrix q_covariance = covariance_->q_covariance();
    spread_share_ = covariance_->advance(
        {.response = response,
         .mean = half_way,
         .boundaries = length,
         .steps = count_steps(length, fastest_rate(response), affordable, fewest_covariance_steps,
                              most_covariance_steps),
         .period = clock.mean_period(),
         .batch = samples,
         .samples_before =
             (updates_in(agent_.clock(), begin) + length / 2 * clock.mean_period()) * samples,
         .fixed_boundaries = run_.fixed_boundaries},
        poll_);
    // The target of a single boundary was fixed before that boundary's noise.
    advance_means(response, middle, end, end - begin == 1 ? &q_covariance : nullptr);
    add_variances(begin, end, covariance_->variances());

    if (std::isfinite(mean_.target.squaredNorm() + variances_.sum())) return true;
    curve_.points.resize(recorded);
    curve_.note = "the predicted weights diverge";
    return false;
  }

  /// Advances the mean and the twin by the exponential midpoint method: a step holds the backup at
  /// its value half way. A step of one boundary is the literal recursion.
  void advance_means(const PeriodResponse& response, Count begin, Count end,
                     const Matrix* q_covariance = nullptr) {
    if (begin == end) return;
    const Matrix& spread = q_covariance ? *q_covariance : covariance_->q_covariance();
    // This is half of a stretch.
    const double affordable =
        mean_work * work_for(2 * static_cast<double>(end - begin)) / (2 * model_.step_cost());
    const Count steps =
        std::min(end - begin, count_steps(static_cast<double>(end - begin), fastest_rate(response),
                                          affordable, fewest_mean_steps, most_mean_steps));
    // The steps have two lengths, which differ by one boundary.
    const Count shorter = (end - begin) / steps, longer_steps = (end - begin) % steps;
    const MeanStep one = response.over(1), half = response.over(shorter / 2),
                   whole = response.over(shorter);
    const auto step = [&](MeanWeights& x, bool longer, const auto& backup_at) {
      Vector backup = backup_at(x.target);
      if (shorter > 1) backup = backup_at(half(x, backup).target);
      x = whole(x, backup);
      if (longer) x = one(x, shorter > 1 ? backup : backup_at(x.target));
    };
    for (Count k = 0, at = begin; k < steps; ++k) {
      if (poll_) poll_();
      const Vector mean = mean_.target, twin = twin_.target;
      const bool longer = k < longer_steps;
      const Vector offset = model_.backup_offset(twin);
      step(mean_, longer,
           [&](const Vector& z) -> Vector { return offset + model_.mean_bootstrap(z, spread); });
      step(twin_, longer, [&](const Vector& z) -> Vector { return offset + model_.bootstrap(z); });
      const Count next = at + shorter + (longer ? 1 : 0);
      record_means(at, next, mean, twin);
      at = next;
    }
  }

  /// How far through the boundaries from `begin` to `end` a record lies.
  double place_of(std::size_t record, Count begin, Count end) const {
    if (begin == end) return 1;
    return static_cast<double>(run_.records[record] - begin) / static_cast<double>(end - begin);
  }

  /// Adds the records of a step of the mean, by interpolation from where the step began.
  void record_means(Count begin, Count end, const Vector& first_mean, const Vector& first_twin) {
    while (curve_.points.size() < run_.records.size() &&
           run_.records[curve_.points.size()] <= end) {
      const double share = place_of(curve_.points.size(), begin, end);
      const Vector mean = (1 - share) * first_mean + share * mean_.target;
      const Vector twin = (1 - share) * first_twin + share * twin_.target;
      const Projection& projection = model_.projection();
      const auto of_mean = fixed_points_.squared_errors(span_of(projection.weights(mean)));
      const auto of_twin = fixed_points_.squared_errors(span_of(projection.weights(twin)));
      const Vector bias = (mean - twin).cwiseAbs2();
      curve_.points.push_back({{of_mean.plain, of_twin.plain, bias.sum()},
                               {of_mean.weighted, of_twin.weighted, bias.dot(model_.gram())}});
    }
  }

  void add_variances(Count begin, Count end, Vector variances) {
    const double before = variances_.sum(), weighted_before = variances_.dot(model_.gram());
    variances_ = std::move(variances);
    const double after = variances_.sum(), weighted_after = variances_.dot(model_.gram());
    for (; completed_ < curve_.points.size(); ++completed_) {
      const double share = place_of(completed_, begin, end);
      PredictedPoint& point = curve_.points[completed_];
      point.plain.variance = std::lerp(before, after, share);
      point.weighted.variance = std::lerp(weighted_before, weighted_after, share);
    }
  }

  /// Why a finished prediction is not to be trusted, or an empty string.
  std::string doubt() const {
    const PredictedSquares& last = curve_.points.back().plain;
    if (spread_share_ > most_spread_share &&
        last.variance > (1 - most_spread_share) * last.total()) {
      return "most of the noise comes from the spread of the weights themselves, which are then "
             "far from Gaussian";
    }
    if (model_.projection().gamma() == 1 && last.bias > last.variance) {
      return "with γ = 1 the bias of the max adds up without a discount, and so does its error";
    }
    if (fixed_points_.found().status == FixedPointStatus::several) {
      return "there are several fixed points, and seeds may settle at different ones";
    }
    if (model_.projection().variant().fades && model_.projection().reads_held()) {
      return "it takes the weights that are never sampled to be 0 from the start";
    }
    if (run_.order.along_trajectory && model_.thinned()) {
      return "the model is too large to include the correlation along a trajectory";
    }
    return "";
  }

  const FixedPointSet& fixed_points_;
  const Agent& agent_;
  const PredictedRun& run_;
  const std::function<void()>& poll_;
  MomentModel model_;
  std::unique_ptr<WeightCovariance> covariance_;
  Schedule schedule_;
  Schedule::Stage stage_;
  double stretches_ = 0;

  MeanWeights mean_, twin_;
  Vector variances_;
  double spread_share_ = 0;
  PredictedCurve curve_;
  std::size_t completed_ = 0;  ///< The records that have their variance.
};

}  // namespace

double PredictedSquares::total(double twin_error) const {
  if (std::isnan(twin_error)) return mean + variance;
  // The angle between the bias and the twin's error is kept.
  const double lengths = 2 * std::sqrt(twin) * std::sqrt(bias);
  const double cosine = lengths > 0 ? std::clamp((mean - twin - bias) / lengths, -1.0, 1.0) : 0;
  const double along = twin_error + cosine * std::sqrt(bias);
  return along * along + (1 - cosine * cosine) * bias + variance;
}

std::string prediction_limit(const Projection& projection) {
  if (projection.rank() == 0) return "no weight is ever updated";
  if (!is_table(projection) && projection.rank() > most_full_rank) {
    return fmt::format("the features have rank {}, and curves are predicted up to rank {}",
                       projection.rank(), most_full_rank);
  }
  const auto outcomes = static_cast<double>(projection.sampled_model().outcomes());
  if (is_table(projection) && outcomes > most_table_outcomes) {
    return fmt::format("the model has {:.3g} outcomes, and a table's curve is predicted up to {:g}",
                       outcomes, most_table_outcomes);
  }
  return "";
}

double least_prediction_work(const Projection& projection, const SampleOrder& order) {
  const MomentModel model(projection, most_states(projection, order));
  const auto covariance = covariance_of(model, order);
  // The mean takes its steps in each half of a stretch.
  return fewest_stretches *
         (covariance->stretch_cost() + fewest_covariance_steps * covariance->step_cost() +
          2 * fewest_mean_steps * model.step_cost());
}

PredictedCurve predict_curve(const Projection& projection, const FixedPointSet& fixed_points,
                             const Agent& agent, const PredictedRun& run,
                             const std::function<void()>& poll) {
  return CurvePredictor(projection, fixed_points, agent, run, poll).run();
}

}  // namespace qtarget::detail
