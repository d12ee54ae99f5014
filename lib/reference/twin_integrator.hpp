// Advances a twin over a stretch of many boundaries for one pass over the model.
//
// It is an exponential Adams predictor–corrector method for a recursion. The backup is the only
// costly term and changes slowly, so it is extrapolated from the last stretches as a line or a
// parabola. The twin's response to that is exact (twin_response.hpp), however fast its other modes
// are. One pass at the predicted end then corrects the parabola. The size of the correction decides
// whether the stretch is accepted, and how long the next one is.
#pragma once

#include "qtarget/detail/archive.hpp"
#include "reference/projection.hpp"
#include "reference/twin_response.hpp"

namespace qtarget::detail {

/// The projection and the recursion must outlive it.
class TwinIntegrator {
 public:
  /// `tolerance` bounds the correction of a stretch, relative to the weights. `length` is the
  /// number of boundaries in the whole run.
  TwinIntegrator(const Projection& projection, const Recursion& recursion, double tolerance,
                 Count length);

  /// About how many multiplications one attempt at a stretch takes.
  static double attempt_cost(const Projection& projection);

  /// Forgets the earlier stretches, so that the next attempt is over only `length` ≥ 2 boundaries.
  /// It must be called first, and whenever the twin has moved by other means.
  void restart(const Position& x, Count length);
  /// Takes note that the recursion has changed, and that its steps are `ratio` times what they
  /// were.
  void rescale_steps(double ratio);
  /// Sets the size of the terms that each coordinate is summed from, which may be far above the
  /// coordinate's own size. Changes within the rounding of those terms are not followed.
  void set_term_sizes(Vector sizes) { term_sizes_ = std::move(sizes); }

  /// Tries a stretch from x over at most `room` ≥ 2 boundaries. Returns its length, or 0 if it was
  /// rejected. After an accepted stretch, the next must start at its end.
  Count attempt(const Position& x, Count room);
  /// The length that the next attempt will have, if there is room.
  Count next_length() const { return next_length_; }

  struct Motion {
    Position change;
    Vector drift_sum;  ///< The sum of θ̄ᵢ − θ̄₀ for i from 1 to k.
  };
  /// What the first k ≥ 1 boundaries of the accepted stretch do to x, where it starts.
  Motion motion(const Position& x, Count k) const;

  /// The largest change per boundary in the accepted stretch, relative to the size of its
  /// coordinate.
  double pace() const { return pace_; }
  /// Whether x, the end of that stretch, is so near a fixed point that a boundary of the literal
  /// recursion would change it only by rounding.
  bool is_at_rest(const Position& x) const;
  /// The passes over the model so far.
  Count passes() const { return passes_; }

  void archive(Archive& archive);

 private:
  /// Each is a correction over the most that is allowed, so a stretch is accepted up to 1.
  struct Errors {
    double line = 0;      ///< Had the backup been extrapolated as a line.
    double parabola = 0;  ///< Had it been extrapolated as a parabola.
    double movement = 0;  ///< Not an error: the largest relative change over the stretch.
  };

  void find_backup(const Vector& z, Vector& backup);
  void predict(const Position& x, Count length);
  Vector sizes_of(const Vector& magnitudes) const;
  Errors estimate_errors(const Position& x, Count length, const Vector& curvature);
  void choose_next_length(Count length, double error);

  const Projection& projection_;
  const Recursion& recursion_;
  double tolerance_;
  double movement_tolerance_;
  Vector root_gram_;     ///< √μ, which turns a coordinate into units of Q.
  double least_weight_;  ///< The weight that gives the smallest Q-value that the problem sets.
  mutable TwinResponse response_;

  // The backup j boundaries after the end of the last stretch is extrapolated in Newton's form, as
  // backup + j·slope + j·(j + last_length)·curvature. A line leaves out the last term.
  Vector backup_, slope_, curvature_;
  double last_length_ = 0;
  bool uses_parabola_ = false;
  bool backup_is_exact_ = false;  ///< It is not if it was taken before the correction.
  Count next_length_ = 0;

  /// The backup at the start of the accepted stretch, and its forward differences there.
  Vector start_backup_, first_difference_, second_difference_;
  Count passes_ = 0;
  double pace_ = 0;
  double largest_weight_ = 0;  ///< So far in the run.
  Vector term_sizes_;
  Vector fine_sizes_;  ///< The scale of each coordinate's rounding in the last attempt.

  // Working storage of one attempt.
  Position predicted_;
  Position per_curvature_;  ///< What a unit of curvature adds to the end of the stretch.
  Projection::Pass pass_;
};

}  // namespace qtarget::detail
