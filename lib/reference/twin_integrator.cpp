#include "reference/twin_integrator.hpp"

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <utility>

#include "reference/value_size.hpp"

namespace qtarget::detail {
namespace {

/// The next stretch is sized for a correction of this share of what is allowed, so that few fail.
constexpr double aimed_error = 0.4;

/// A stretch is at most this many times as long as the last. An oscillation of the backup is then
/// met at a fraction of its period, before a stretch can span a whole one.
constexpr double most_stretch_growth = 2;

/// A rejected stretch is cut to no less than this share.
constexpr double most_stretch_cut = 0.2;

/// The literal recursion rounds once a boundary, so a correction of as many roundings is always
/// allowed, up to this number.
constexpr double most_allowed_roundings = 256;

/// A coordinate's progress is followed down to this share of the least weight. A twin's convergence
/// is judged on no finer scale.
constexpr double finest_followed_share = 1e-6;

/// A boundary that changes a coordinate by less than this share of it changes it only by rounding.
constexpr double resting_change = 4 * DBL_EPSILON;

/// In a large table, some state changes its action in nearly every stretch, which gives a few
/// weights a far larger correction than the rest. So the tolerance applies to the root mean square,
/// and one correction may pass it by up to this factor.
constexpr double most_outlier_factor = 10;

/// The factor is 1 up to this rank. It then grows as the square root of the rank, so that one
/// correction remains a small part of the sum of squares.
constexpr double largest_rank_without_outliers = 256;

/// Rounds a length down to its three leading bits. Its response then needs few products, and is
/// often that of the last stretch.
Count rounded_length(double length) {
  const auto whole = static_cast<std::uint64_t>(length);
  const int dropped = std::max(0, static_cast<int>(std::bit_width(whole)) - 3);
  return static_cast<Count>(whole >> dropped << dropped);
}

}  // namespace

TwinIntegrator::TwinIntegrator(const Projection& projection, const Recursion& recursion,
                               double tolerance, Count length)
    : projection_(projection),
      recursion_(recursion),
      tolerance_(tolerance),
      // A correction is of the third order in a stretch's length, and the movement of the first.
      movement_tolerance_(std::cbrt(tolerance) / 4),
      root_gram_(projection.gram().eigenvalues().cwiseSqrt()),
      least_weight_(projection.least_value() / projection.largest_feature_norm()),
      response_(recursion, length),
      term_sizes_(Vector::Zero(projection.rank())) {}

double TwinIntegrator::attempt_cost(const Projection& projection) {
  constexpr double per_coordinate = 60, per_call = 1500;
  return projection.backup_cost() + per_coordinate * projection.rank() + per_call;
}

void TwinIntegrator::restart(const Position& x, Count length) {
  find_backup(x.target, backup_);
  find_backup(x.target + recursion_.change(x, backup_).target, slope_);
  slope_ -= backup_;
  curvature_.setZero(projection_.rank());
  last_length_ = -1;  // The slope is taken from the next boundary, and not from an earlier one.
  uses_parabola_ = false;
  backup_is_exact_ = true;
  next_length_ = length;
}

void TwinIntegrator::rescale_steps(double ratio) {
  response_.reset(recursion_);
  slope_ *= ratio;
  curvature_ *= ratio * ratio;
  if (last_length_ > 0) last_length_ /= ratio;
}

Count TwinIntegrator::attempt(const Position& x, Count room) {
  // Two equal stretches are better than a long one and a very short one, whose slope is noisy.
  Count length = std::min(room, next_length_);
  if (length < room && room < 2 * length) length = (room + 1) / 2;
  const auto h = static_cast<double>(length);

  predict(x, length);
  Vector end_backup;
  find_backup(predicted_.target, end_backup);
  Vector slope = (end_backup - backup_) / h;
  Vector curvature = (slope - slope_) / (h + last_length_);
  const Errors errors = estimate_errors(x, length, curvature);
  const double error = uses_parabola_ ? errors.parabola : errors.line;
  // The parabola is the more accurate on a smooth path. The line is better after a change of the
  // greedy policy, and stays stable over stretches far longer than the twin's fastest mode.
  uses_parabola_ = errors.parabola < errors.line;
  if (!(error <= 1)) {
    choose_next_length(length, error);
    if (!backup_is_exact_) find_backup(x.target, backup_);
    backup_is_exact_ = true;
    return 0;
  }
  const Count wanted = next_length_;
  const double next_error = std::min(errors.line, errors.parabola);
  choose_next_length(length, next_error);
  if (next_error <= aimed_error) next_length_ = std::max(next_length_, wanted);

  first_difference_ = slope_ + (1 + last_length_) * curvature;
  second_difference_ = 2 * curvature;
  start_backup_ = std::exchange(backup_, std::move(end_backup));
  slope_ = std::move(slope);
  curvature_ = std::move(curvature);
  last_length_ = h;
  backup_is_exact_ = false;
  pace_ = errors.movement / h;
  largest_weight_ = std::max(largest_weight_, largest_magnitude(span_of(predicted_.target)));
  return length;
}

void TwinIntegrator::find_backup(const Vector& z, Vector& backup) {
  projection_.backup(z, pass_, backup);
  ++passes_;
}

void TwinIntegrator::predict(const Position& x, Count length) {
  const auto& all_gains = response_.over(length);
  const Vector& gram = recursion_.regularized_gram();
  const bool has_displacement = x.displacement.size() > 0;
  for (Position* position : {&predicted_, &per_curvature_}) {
    position->target.resize(gram.size());
    position->displacement.resize(gram.size());
  }
  for (Eigen::Index i = 0; i < gram.size(); ++i) {
    const TwinResponse::Gains& gains = all_gains[response_.group_of(i)];
    const double residual = backup_[i] - gram[i] * x.target[i];
    const double displacement = has_displacement ? x.displacement[i] : 0;
    const double curvature = uses_parabola_ ? curvature_[i] : 0;
    const auto change = [&](int row, double& per_curvature) {
      per_curvature = (1 + last_length_) * gains(row, 2) + 2 * gains(row, 3);
      return gains(row, 0) * residual + gains(row, 1) * displacement + gains(row, 2) * slope_[i] +
             per_curvature * curvature;
    };
    predicted_.target[i] = x.target[i] + change(0, per_curvature_.target[i]);
    predicted_.displacement[i] = displacement + change(1, per_curvature_.displacement[i]);
  }
}

// U mixes the coordinates of a block of G, so they share a size. It is the smaller of their size as
// weights and their size as Q-values, so that both are accurate whatever the features' units.
Vector TwinIntegrator::sizes_of(const Vector& magnitudes) const {
  const Gram& gram = projection_.gram();
  if (gram.diagonal()) return magnitudes;
  const Vector in_q = gram.block_maxima(magnitudes.cwiseProduct(root_gram_));
  return gram.block_maxima(magnitudes).cwiseMin(in_q.cwiseQuotient(root_gram_));
}

// A correction must pass two tests. It must be small beside the weights, which makes the path
// accurate. It must also be small beside the stretch's own movement. Without that, a twin near a
// fixed point could be carried into it whether it attracts or not, or be kept from reaching it.
TwinIntegrator::Errors TwinIntegrator::estimate_errors(const Position& x, Count length,
                                                       const Vector& curvature) {
  if (!(predicted_.target.allFinite() && predicted_.displacement.allFinite() &&
        curvature.allFinite())) {
    return {.line = infinity, .parabola = infinity};
  }
  const Vector sizes = sizes_of(x.target.cwiseAbs()
                                    .cwiseMax(predicted_.target.cwiseAbs())
                                    .cwiseMax(predicted_.displacement.cwiseAbs()));
  const double largest = std::max(largest_weight_, largest_magnitude(span_of(sizes)));
  const double least = std::max(std::min(least_weight_, largest), DBL_MIN);
  fine_sizes_ =
      sizes.cwiseMax(term_sizes_).cwiseMax(std::max(finest_followed_share * least, DBL_MIN));

  Errors coarse, fine, squares;
  const bool has_displacement = x.displacement.size() > 0;
  for (Eigen::Index i = 0; i < sizes.size(); ++i) {
    const double gain =
        std::max(std::abs(per_curvature_.target[i]), std::abs(per_curvature_.displacement[i]));
    const double line = gain * std::abs(curvature[i]);
    const double parabola = gain * std::abs(curvature[i] - curvature_[i]);
    const double movement =
        std::max(std::abs(predicted_.target[i] - x.target[i]),
                 has_displacement ? std::abs(predicted_.displacement[i] - x.displacement[i]) : 0);
    const auto include = [&](Errors& errors, double size) {
      const double unit = 1 / size;
      errors = {std::max(errors.line, line * unit), std::max(errors.parabola, parabola * unit),
                std::max(errors.movement, movement * unit)};
      return unit;
    };
    const double per_size = include(coarse, std::max(sizes[i], least));
    squares.line += (line * per_size) * (line * per_size);
    squares.parabola += (parabola * per_size) * (parabola * per_size);
    include(fine, fine_sizes_[i]);
  }
  const auto rank = static_cast<double>(sizes.size());
  const double outlier =
      std::clamp(std::sqrt(rank / largest_rank_without_outliers), 1.0, most_outlier_factor);
  coarse.line = std::max(coarse.line / outlier, std::sqrt(squares.line / rank));
  coarse.parabola = std::max(coarse.parabola / outlier, std::sqrt(squares.parabola / rank));
  const double rounding =
      DBL_EPSILON * std::min(static_cast<double>(length), most_allowed_roundings);
  const double allowed = std::max(tolerance_, rounding);
  const double allowed_fine = std::max(movement_tolerance_ * fine.movement, rounding);
  return {std::max(coarse.line / allowed, fine.line / allowed_fine),
          std::max(coarse.parabola / allowed, fine.parabola / allowed_fine), fine.movement};
}

// The correction grows about as the cube of the length.
void TwinIntegrator::choose_next_length(Count length, double error) {
  const double factor = std::isnan(error) ? 0 : std::cbrt(aimed_error / error);
  next_length_ = rounded_length(static_cast<double>(length) *
                                std::clamp(factor, most_stretch_cut, most_stretch_growth));
}

TwinIntegrator::Motion TwinIntegrator::motion(const Position& x, Count k) const {
  const auto& all_gains = response_.over(k);
  const Vector& gram = recursion_.regularized_gram();
  const bool has_displacement = x.displacement.size() > 0;
  Motion motion{{Vector(gram.size()), Vector(x.displacement.size())}, Vector(gram.size())};
  for (Eigen::Index i = 0; i < gram.size(); ++i) {
    const TwinResponse::Gains& gains = all_gains[response_.group_of(i)];
    const double residual = start_backup_[i] - gram[i] * x.target[i];
    const double displacement = has_displacement ? x.displacement[i] : 0;
    const auto change = [&](int row) {
      return gains(row, 0) * residual + gains(row, 1) * displacement +
             gains(row, 2) * first_difference_[i] + gains(row, 3) * second_difference_[i];
    };
    motion.change.target[i] = change(0);
    if (has_displacement) motion.change.displacement[i] = change(1);
    motion.drift_sum[i] = change(2);
  }
  return motion;
}

bool TwinIntegrator::is_at_rest(const Position& x) const {
  if (pace_ > resting_change) return false;
  const auto within = [&](const Vector& v, double share) {
    return v.size() == 0 || (v.array().abs() <= share * fine_sizes_.array()).all();
  };
  const Position change = recursion_.change(x, backup_);
  // A tiny step size also changes little, so the residual itself must be small too.
  return within(change.target, resting_change) && within(change.displacement, resting_change) &&
         within(backup_.cwiseQuotient(recursion_.regularized_gram()) - x.target, solve_tolerance);
}

void TwinIntegrator::archive(Archive& archive) {
  archive(backup_, slope_, curvature_, last_length_, uses_parabola_, backup_is_exact_, next_length_,
          start_backup_, first_difference_, second_difference_, passes_, pace_, largest_weight_,
          term_sizes_, fine_sizes_);
}

}  // namespace qtarget::detail
