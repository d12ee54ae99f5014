#include "stability/family_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "stability/cycle_search.hpp"
#include "stability/ellipsoid_search.hpp"
#include "stability/polytope.hpp"
#include "stability/product_tree.hpp"

namespace qtarget::detail {
namespace {

/// In more dimensions than this, a polytope needs too many vertices.
constexpr Index largest_polytope_size = 16;
/// The modes are listed only if they are few enough, and the budget affords many passes over them.
constexpr double most_listed_modes = 50'000;
constexpr double least_passes_over_list = 40;
constexpr double most_work_per_pass = 2e8;
/// The ellipsoid of a longer list is slow to fit, so it starts from the one that needs no list.
constexpr std::size_t longest_short_list = 128;
/// A shorter turn would be spent mostly on verifying its result.
constexpr double least_turn_work = 2e5;
/// The ellipsoid is never asked to come closer to the lower bound, in units of the largest entry of
/// the modes. Rounding would hide the difference.
constexpr double least_allowed_gap = 1e-12;
/// Verifying a tree costs as much as building it, so that waits until it would close at least one
/// part in this many of the gap.
constexpr double gap_per_verified_gain = 50;
/// The work of verifying one image of a vertex.
constexpr double polytope_image_work = 1500;
/// The share of the gap that a polytope aims to leave: at first, and at most.
constexpr double first_gap_share = 1.0 / 16;
constexpr double largest_gap_share = 0.5;

/// Divides the modes by a power of 2, which is exact, so that long products stay in range.
double normalise(Family& family) {
  double largest = 0;
  for (const auto& branch : family.branches) {
    largest = std::max(largest, branch.base.cwiseAbs().maxCoeff());
    if (family.states() > 0) largest = std::max(largest, branch.gain.cwiseAbs().maxCoeff());
  }
  const double unit = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  for (auto& branch : family.branches) {
    branch.base /= unit;
    branch.gain /= unit;
    branch.radius = round_up(branch.radius / unit);
    branch.slack /= unit;
  }
  return unit;
}

/// The same modes as a plain list, with a branch for each and no states.
Family listed(const Family& family, const std::vector<ModeChoice>& choices) {
  Family list;
  for (const ModeChoice& choice : choices) {
    list.branches.push_back(
        {.base = family.mode(choice), .radius = family.branches[choice.branch].radius});
  }
  return list;
}

class DenseSearch {
 public:
  DenseSearch(const Family& family, double unit, const BoundAccuracy& accuracy, WorkBudget& budget,
              bool list)
      : family_(family),
        unit_(unit),
        accuracy_(accuracy),
        budget_(budget),
        choices_(list ? family.choices() : std::vector<ModeChoice>{}),
        list_(listed(family, choices_)),
        cycles_(family, budget),
        ellipsoid_(list ? list_ : family, 1 / unit, budget) {}

  FamilyBounds run() {
    double work = std::max(
        {least_turn_work, 4 * ellipsoid_.evaluation_work(), work_for_each(choices_.size())});
    work = std::min(work, budget_.capacity() / 8);
    if (family_.states() > 0 && choices_.size() > longest_short_list) start_without_list(work);
    while (take_turn(work) && !budget_.exhausted()) {
      const double next = std::min(2 * work, budget_.left() / 4);
      if (next < work / 4) break;
      work = next;
    }
    return {lower(), cycles_.best(), std::move(norms_), unit_};
  }

 private:
  double lower() const { return round_down(unit_ * cycles_.lower()); }
  bool met() const {
    const bool decided = norms_.upper() < 1 || lower() > 1;
    if (decided && budget_.is_quick() && budget_.spent() >= WorkBudget::quick_work) return true;
    return accuracy_.met(lower(), norms_.upper()) || norms_.upper() < negligible_rate * unit_;
  }

  /// These four are in units of `unit_`. `enough` is an upper bound that would meet the accuracy.
  double upper() const { return norms_.upper() / unit_; }
  double tolerance() const { return accuracy_.tolerance(lower(), lower()) / unit_; }
  double enough() const {
    return accuracy_.verdict_only ? (cycles_.lower() + 3 / unit_) / 4
                                  : cycles_.lower() + tolerance() / 2;
  }
  double allowed_gap() const { return std::max(enough() - cycles_.lower(), least_allowed_gap); }

  /// Gives each search a turn. Returns false once another turn would be of no use.
  bool take_turn(double work) {
    cycles_.advance(choices_.empty() ? work : work / 2);
    if (!ellipsoid_.finished() && !(met() && std::isfinite(upper()))) fit_ellipsoid(4 * work);
    if (met()) return false;
    if (!ellipsoid_.finished()) return true;
    if (!tree_) return !cycles_.stalled();
    if (!polytopes_finished_) try_polytopes(work);
    if (!met() && !tree_->finished()) extend_tree(work);
    return !met() && !(polytopes_finished_ && tree_->finished() && cycles_.stalled());
  }

  void verify(NormWitness norm, double work) {
    const ExponentialBound bound = verify_upper(family_, norm);
    budget_.spend(work);
    norms_.offer({round_up(unit_ * bound.rate), bound.factor}, norm);
  }

  double work_for_each(std::size_t modes) const {
    return static_cast<double>(modes) *
           (symmetric_work(family_.size()) + 6 * product_work(family_.size()));
  }

  /// Fits the ellipsoid that needs no list of modes, as a start for the one that uses the list.
  void start_without_list(double work) {
    cycles_.advance(work / 2);
    EllipsoidSearch structured(family_, 1 / unit_, budget_);
    structured.advance(4 * work, cycles_.lower(), allowed_gap());
    verify({structured.basis(), structured.multipliers()}, 2 * structured.evaluation_work());
    ellipsoid_.try_basis_of(structured);
  }

  void fit_ellipsoid(double work) {
    ellipsoid_.advance(work, cycles_.lower(), allowed_gap());
    if (choices_.empty()) {
      return verify({ellipsoid_.basis(), ellipsoid_.multipliers()},
                    2 * ellipsoid_.evaluation_work());
    }
    ProductTree single_modes{std::vector<bool>(choices_.size() + 1)};
    single_modes.split.front() = true;
    verify({ellipsoid_.basis(), std::move(single_modes)}, 2 * work_for_each(choices_.size()));
    if (!ellipsoid_.finished() || met()) return;
    modes_ = modes_in_basis(family_, ellipsoid_.basis());
    if (!modes_.empty() && std::isfinite(upper())) tree_.emplace(modes_, budget_, found_);
  }

  void extend_tree(double work) {
    tree_->advance(work, enough());
    if (tree_->estimate() > upper() - (upper() - cycles_.lower()) / gap_per_verified_gain) return;
    ProductTree tree = tree_->tree();
    const double cost = work_for_each(tree.split.size());
    verify({ellipsoid_.basis(), std::move(tree)}, cost);
  }

  /// Grows polytopes for ever lower upper bounds while that succeeds. After a failure, the next
  /// call aims for a more modest bound.
  void try_polytopes(double work) {
    for (const double limit = budget_.limit_after(work); budget_.is_under(limit) && !met();) {
      const double known_lower = cycles_.lower();
      const double before = upper();
      const double target = std::max(known_lower + gap_share_ * (before - known_lower), enough());
      auto polytope =
          grow_polytope(modes_, {best_cycle(), known_lower, target, work}, budget_, found_);
      if (polytope) {
        const double cost = polytope_image_work * static_cast<double>(polytope->images.size());
        verify({ellipsoid_.basis(), std::move(*polytope)}, cost);
      }
      if (upper() < (before + target) / 2) {
        gap_share_ /= 4;
      } else if (cycles_.lower() == known_lower) {
        // If the most modest aim failed with work to spare, the cause was the polytope's size or
        // rounding, and another attempt would fail too.
        polytopes_finished_ = gap_share_ == largest_gap_share && budget_.is_under(limit);
        gap_share_ = std::min(std::sqrt(gap_share_), largest_gap_share);
        return;
      }
    }
  }

  std::vector<Index> best_cycle() const {
    std::vector<Index> modes;
    for (const ModeChoice& choice : cycles_.best()) {
      const auto place = std::find(choices_.begin(), choices_.end(), choice);
      if (place == choices_.end()) return {};
      modes.push_back(static_cast<Index>(place - choices_.begin()));
    }
    return modes;
  }

  void offer(const std::vector<Index>& modes, double rate) {
    if (!cycles_.would_take(rate)) return;
    ModeSequence sequence;
    for (const Index k : modes) sequence.push_back(choices_[k]);
    cycles_.offer(sequence, rate);
  }

  const Family& family_;
  double unit_;
  BoundAccuracy accuracy_;
  WorkBudget& budget_;
  std::vector<ModeChoice> choices_;  ///< Every mode, or none if they are not listed.
  Family list_;
  CycleSearch cycles_;
  EllipsoidSearch ellipsoid_;
  std::vector<MatrixBall> modes_;  ///< In the ellipsoid's final basis.
  std::optional<TreeSearch> tree_;
  ProductFound found_ = [this](const std::vector<Index>& modes, double rate) {
    offer(modes, rate);
  };
  double gap_share_ =
      first_gap_share;  ///< The share of the gap that the next polytope is to leave.
  bool polytopes_finished_ = family_.size() > largest_polytope_size;
  BestNorms<NormWitness> norms_;
};

}  // namespace

std::string FamilyBounds::method() const {
  const auto& proof = norms.tightest.norm.proof;
  if (std::holds_alternative<Polytope>(proof)) return "invariant polytope";
  const auto* tree = std::get_if<ProductTree>(&proof);
  if (tree == nullptr) return "structured ellipsoid";
  return std::count(tree->split.begin(), tree->split.end(), true) > 1 ? "branch and bound"
                                                                      : "ellipsoid";
}

FamilyBounds bound_family(Family family, const BoundAccuracy& accuracy, WorkBudget& budget,
                          ModeEnumeration enumeration) {
  const double unit = normalise(family);
  const double count = family.count();
  const double pass = count * (2 * family.mode_work() + symmetric_work(family.size()));
  const bool cheap =
      count <= most_listed_modes &&
      pass <= std::min(budget.capacity() / least_passes_over_list, most_work_per_pass);
  const bool list = family.states() == 0 || (enumeration == ModeEnumeration::if_cheap && cheap);
  return DenseSearch(family, unit, accuracy, budget, list).run();
}

double least_work(double size, double pairs, double branches) {
  return 4 * eigenvalue_work(size) + 4 * branches * symmetric_work(2 * size) +
         pairs * (100 + 3 * size * (10 + size));
}

}  // namespace qtarget::detail
