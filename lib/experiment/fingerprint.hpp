// Identifies a run by its command, its resolved config and the checksums of its data files. It is
// used to refuse a checkpoint of another run, and to check that all MPI ranks read the same input.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "qtarget/detail/archive.hpp"
#include "qtarget/experiment.hpp"

namespace qtarget::detail {

/// Everything that must be equal for two runs to be the same.
class Fingerprint {
 public:
  Fingerprint() = default;
  /// `files` are a resolved config and its data files.
  Fingerprint(std::string_view command, const std::vector<Attachment>& files);

  /// A phrase such as "gamma was 0.9 and is now 0.95", or nothing where `before` is the same run.
  /// The experiment that this describes gives the data files their names.
  std::optional<std::string> change_from(const Fingerprint& before,
                                         const Experiment& experiment) const;

  void archive(Archive& archive);

 private:
  std::string command_;
  std::vector<Attachment> digests_;  ///< The config, and the size and checksum of each data file.
};

}  // namespace qtarget::detail
