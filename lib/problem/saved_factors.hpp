// Keeps the eigendecompositions of large blocks of G in a run's folder, so that a resumed run need
// not find them again.
//
// A decomposition is looked up by the checksum of its block's entries. The file therefore needs no
// comparison with the config, and can be read before the run's defaults, which depend on G, are
// known.
#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "linalg/algebra.hpp"
#include "qtarget/detail/archive.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {

class SavedFactors {
 public:
  /// A smaller block is factored in a fraction of a second, and is not saved.
  static constexpr Index smallest_block = 512;

  /// With `resume`, it reads what the folder holds. A damaged file counts as none. With an empty
  /// path, nothing is read or kept.
  SavedFactors(const std::filesystem::path& folder, bool resume);

  /// `eigen_on_range(block)`, to the bit, from the file if it is there.
  SymmetricEigen factor(const Matrix& block);
  /// Writes the file if `factor` has found anything new, and frees the memory. The folder must be
  /// locked.
  void save();
  void remove() const;

 private:
  struct Entry {
    Count size = 0;
    std::uint32_t checksum = 0;
    Vector values{};
    Vector vectors{};  ///< Column by column.

    void archive(Archive& archive) { archive(size, checksum, values, vectors); }
  };

  std::filesystem::path file_;
  std::vector<Entry> entries_;
  bool has_news_ = false;
};

}  // namespace qtarget::detail
