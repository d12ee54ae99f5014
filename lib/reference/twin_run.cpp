#include "reference/twin_run.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "reference/convergence.hpp"
#include "reference/divergence.hpp"
#include "reference/leap.hpp"
#include "reference/stagnation.hpp"
#include "reference/standing_backup.hpp"

namespace qtarget::detail {
namespace {

/// What a boundary costs on the tiniest problem, as multiplications.
constexpr double boundary_overhead = 30;

/// A leap is tried only over at least this many boundaries.
constexpr Count shortest_leap = 32;

/// The most boundaries that pass before a leap is tried again, after leaps that did not pay.
constexpr Count longest_leap_pause = 1024;

/// An error falls below rounding within this many time constants, since e⁻⁴⁰ is about 4·10⁻¹⁸.
constexpr double time_constants_to_stagnate = 40;

}  // namespace

class TwinRun::Implementation {
 public:
  Implementation(const Projection& projection, const Agent& agent, Count length, double value_scale)
      : projection_(projection),
        agent_(agent),
        length_(length),
        tail_start_(agent.common().tail > 0 ? length - tail_boundaries(agent.common().tail, length)
                                            : Schedule::never),
        schedule_(agent.common(), agent.clock()),
        stage_(schedule_.first()),
        recursion_(agent.twin(stage_.factor), projection.gram().eigenvalues()),
        standing_pays_(StandingBackup::pays(projection, length)),
        leaps_pay_(!standing_pays_ && Leap::fits(projection)),
        pass_cost_(projection.backup_cost() + 3.0 * projection.rank() + boundary_overhead),
        expected_cost_(estimate_cost()),
        divergence_(projection, value_scale),
        stagnation_(projection),
        x_{projection.start(),
           Vector::Zero(recursion_.auxiliary() == Auxiliary::none ? 0 : projection.rank())},
        backup_(projection.rank()) {}

  bool advance(Count until, double work) {
    const Count from = boundaries_;
    while (boundaries_ < until && !diverged_) {
      if (stagnated_) {
        boundaries_ = until;
      } else if (leap_) {
        advance_along_leap(until);
      } else if (boundaries_ > from && work <= 0) {
        return false;
      } else if (!apply_due_changes()) {
        work -= leap_is_due() ? plan_leap() : step(std::min(until, next_stop()), work);
      }
    }
    return true;
  }

  Count boundaries() const { return boundaries_; }
  bool diverged() const { return diverged_; }
  double expected_cost() const { return expected_cost_; }

  Vector reported() const {
    if (boundaries_ <= tail_start_ || x_boundary_ < tail_start_ || diverged_)
      return position().target;
    const Count ahead = boundaries_ - x_boundary_;
    Vector sum = tail_sum_ + static_cast<double>(ahead) * (x_.target - tail_origin_);
    if (leap_) sum += leap_->drift_sum(ahead);
    return tail_origin_ + sum / static_cast<double>(boundaries_ - tail_start_);
  }

  Vector auxiliary() const {
    Position x = position();
    if (recursion_.auxiliary() == Auxiliary::online) x.displacement += x.target;
    return std::move(x.displacement);
  }

  Convergence status(const FixedPoints& known) const {
    if (diverged_) return Convergence::diverged;
    return has_converged(projection_, agent_.twin().ridge, reported(), known)
               ? Convergence::converged
               : Convergence::unconverged;
  }

  void archive(Archive& archive) {
    bool has_standing = standing_.has_value();
    bool has_leap = leap_.has_value();
    archive(boundaries_, x_boundary_, diverged_, stagnated_, stage_, x_.target, x_.displacement,
            tail_origin_, tail_sum_, next_leap_, leap_pause_, divergence_, stagnation_,
            has_standing, has_leap);
    if (archive.restoring()) {
      enter_stage();
      standing_.reset();
      leap_.reset();
      if (has_standing) standing_.emplace(projection_);
      if (has_leap) plan_leap();
    }
    if (standing_) archive(*standing_);
  }

 private:
  Position position() const { return leap_ ? leap_->at(boundaries_ - x_boundary_) : x_; }

  void enter_stage() {
    recursion_ = Recursion(agent_.twin(stage_.factor), projection_.gram().eigenvalues());
  }

  /// Does what is due at this boundary: a new step size, the start of the tail, or a test for
  /// stagnation. Returns true if the twin has stagnated.
  bool apply_due_changes() {
    if (standing_pays_ && !standing_) standing_.emplace(projection_);
    if (x_boundary_ == stage_.end_boundary) {
      stage_ = schedule_.after(stage_);
      enter_stage();
    }
    if (x_boundary_ == tail_start_) {
      tail_origin_ = x_.target;
      tail_sum_ = Vector::Zero(projection_.rank());
    }
    if (x_boundary_ >= stagnation_.due()) {
      find_backup();
      stagnated_ =
          stagnation_.has_stagnated(recursion_, x_, backup_, x_boundary_, length_ - x_boundary_);
    }
    return stagnated_;
  }

  /// The next boundary at which the recursion, or what is recorded of it, changes.
  Count next_change() const {
    return std::min(stage_.end_boundary, x_boundary_ < tail_start_ ? tail_start_ : Schedule::never);
  }
  Count next_stop() const {
    const Count stop = std::min(next_change(), stagnation_.due());
    return leaps_pay_ && next_leap_ > x_boundary_ ? std::min(stop, next_leap_) : stop;
  }

  double find_backup() {
    if (standing_) return standing_->backup(x_.target, backup_) + boundary_overhead;
    projection_.backup(x_.target, pass_, backup_);
    return pass_cost_;
  }

  /// Runs the recursion boundary by boundary, without allocating. Returns the work done.
  double step(Count until, double work) {
    const bool has_displacement = x_.displacement.size() > 0;
    const bool in_tail = x_boundary_ >= tail_start_;
    double done = 0;
    do {
      done += find_backup();
      double squares = 0;
      recursion_.for_each_change(x_, backup_,
                                 [&](Eigen::Index i, double target, double displacement) {
                                   const double moved = x_.target[i] += target;
                                   squares += moved * moved;
                                   if (has_displacement) x_.displacement[i] += displacement;
                                   if (in_tail) tail_sum_[i] += moved - tail_origin_[i];
                                 });
      diverged_ = divergence_.passed(x_.target, squares);
    } while (++x_boundary_ < until && done < work && !diverged_);
    boundaries_ = x_boundary_;
    return done;
  }

  Count room_to_leap() const { return std::min(next_change(), length_) - x_boundary_; }
  bool leap_is_due() const {
    return leaps_pay_ && x_boundary_ >= next_leap_ && room_to_leap() >= shortest_leap;
  }

  double plan_leap() {
    leap_.emplace(projection_, recursion_, x_, room_to_leap(), divergence_.limit());
    return static_cast<double>(leap_->passes()) * pass_cost_;
  }

  void advance_along_leap(Count until) {
    const Count length = leap_->length();
    boundaries_ = std::min(until, x_boundary_ + length);
    if (boundaries_ < x_boundary_ + length) return;
    if (x_boundary_ >= tail_start_) {
      tail_sum_ +=
          static_cast<double>(length) * (x_.target - tail_origin_) + leap_->drift_sum(length);
    }
    x_ = leap_->at(length);
    x_boundary_ = boundaries_;
    diverged_ = divergence_.passed(x_.target, x_.target.squaredNorm());
    // Where leaps cost more than the steps that they save, they are tried ever more rarely.
    leap_pause_ =
        length >= leap_->passes() ? 0 : std::min<Count>(2 * leap_pause_ + 1, longest_leap_pause);
    next_leap_ = x_boundary_ + leap_pause_;
    leap_.reset();
  }

  double estimate_cost() const {
    const auto [slowest, fastest, displacement] = recursion_.rates();
    auto boundaries = static_cast<double>(length_);
    const double rate = slowest * (1 - projection_.gamma());
    if (!agent_.common().decay && rate > 0)
      boundaries = std::min(boundaries, time_constants_to_stagnate / rate);
    if (standing_pays_)
      return boundaries * (StandingBackup::typical_cost(projection_) + boundary_overhead);
    // Each state changes its action about once, early on, and each change ends a leap.
    const double changes = projection_.model().states() * std::min(1.0, boundaries * fastest);
    // Rough counts of passes: at the start, for each change, and for each time constant of θ̄ and
    // of the auxiliary vector.
    constexpr double at_start = 500, per_change = 30, for_target = 20, for_auxiliary = 6;
    const double leaping = at_start + per_change * changes +
                           boundaries * (for_target * fastest + for_auxiliary * displacement);
    return pass_cost_ * (leaps_pay_ ? std::min(boundaries, leaping) : boundaries);
  }

  const Projection& projection_;
  Agent agent_;
  Count length_;
  Count tail_start_;  ///< θ̄ is averaged over the boundaries after this one.
  Schedule schedule_;
  Schedule::Stage stage_;
  Recursion recursion_;
  bool standing_pays_;
  bool leaps_pay_;
  double pass_cost_;
  double expected_cost_;
  DivergenceTest divergence_;
  StagnationTest stagnation_;

  Position x_;
  /// The boundary that `x_` belongs to.
  Count x_boundary_ = 0;
  /// The boundary that is reported. It is later than that within a leap, or after stagnation.
  Count boundaries_ = 0;
  bool diverged_ = false;
  bool stagnated_ = false;
  /// θ̄ at the start of the tail. The tail sums differences from it, which are small and round
  /// less.
  Vector tail_origin_;
  Vector tail_sum_;

  Vector backup_;
  Projection::Pass pass_;
  std::optional<StandingBackup> standing_;
  std::optional<Leap> leap_;
  Count next_leap_ = 0;
  Count leap_pause_ = 0;
};

TwinRun::TwinRun(const Projection& projection, const Agent& agent, Count length, double value_scale)
    : implementation_(std::make_unique<Implementation>(projection, agent, length, value_scale)) {}
TwinRun::~TwinRun() = default;

bool TwinRun::advance(Count until, double work) { return implementation_->advance(until, work); }
Count TwinRun::boundaries() const { return implementation_->boundaries(); }
bool TwinRun::diverged() const { return implementation_->diverged(); }
Vector TwinRun::reported() const { return implementation_->reported(); }
Vector TwinRun::auxiliary() const { return implementation_->auxiliary(); }
Convergence TwinRun::status(const FixedPoints& known) const {
  return implementation_->status(known);
}
double TwinRun::expected_cost() const { return implementation_->expected_cost(); }
void TwinRun::archive(Archive& archive) { implementation_->archive(archive); }

}  // namespace qtarget::detail
