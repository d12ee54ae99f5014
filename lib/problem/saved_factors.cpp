#include "problem/saved_factors.hpp"

#include "core/binary_format.hpp"
#include "core/crc32.hpp"
#include "io/files.hpp"
#include "linalg/gram_range.hpp"

namespace qtarget::detail {
namespace {

constexpr BinaryFormat factors_format{"qtarget gram factors"};

}  // namespace

SavedFactors::SavedFactors(const std::filesystem::path& folder, bool resume) {
  if (folder.empty()) return;
  file_ = folder / "checkpoint.gram";
  std::error_code unreadable;
  if (!resume || !is_regular_file(file_, unreadable)) return;
  const std::string encoded = read_file(file_);
  if (const auto contents = factors_format.decode(encoded)) {
    Archive archive(*contents);
    archive(entries_);
  }
}

SymmetricEigen SavedFactors::factor(const Matrix& block) {
  if (file_.empty() || block.rows() < smallest_block) return eigen_on_range(block);
  const std::uint32_t checksum = crc32({reinterpret_cast<const char*>(block.data()),
                                        static_cast<std::size_t>(block.size()) * sizeof(double)});
  for (const Entry& entry : entries_) {
    if (entry.size != block.rows() || entry.checksum != checksum ||
        entry.vectors.size() != entry.size * entry.values.size()) {
      continue;
    }
    return {entry.values, entry.vectors.reshaped(entry.size, entry.values.size())};
  }
  SymmetricEigen found = eigen_on_range(block);
  entries_.push_back({block.rows(), checksum, found.values, found.vectors.reshaped()});
  has_news_ = true;
  return found;
}

void SavedFactors::save() {
  Archive archive;
  if (has_news_) archive(entries_);
  entries_.clear();
  if (has_news_) write_file(file_, factors_format.encode(archive.finish()));
  has_news_ = false;
}

void SavedFactors::remove() const {
  if (!file_.empty()) remove_file(file_);
}

}  // namespace qtarget::detail
