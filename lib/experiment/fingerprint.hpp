#pragma once

#include <optional>
#include <string>
#include <vector>

#include "qtarget/detail/archive.hpp"
#include "qtarget/experiment.hpp"

namespace qtarget::detail {

/// What tells one run from another, in a checkpoint or between processes.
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
  std::vector<Attachment> marks_;  ///< The config, and the size and checksum of each data file.
};

}  // namespace qtarget::detail
