// SPDX-License-Identifier: LGPL-2.1-or-later
#include "plan.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <map>
#include <set>
#include <utility>

#include "output/container.h"

namespace fsedeclip::cli {
namespace {

// The same for all names of one file, symbolic and hard links included.
using FileId = std::pair<dev_t, ino_t>;

std::optional<FileId> IdOf(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) {
    return std::nullopt;
  }
  return FileId{status.st_dev, status.st_ino};
}

void MakeFolder(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (!error && access(path.c_str(), W_OK | X_OK) != 0) {
    error.assign(errno, std::generic_category());
  }
  if (error) {
    throw Failure(ExitCode::kOutput, "cannot write to the folder " + path + ": " + error.message());
  }
}

std::string OutputFor(const std::string& input, const Options& options) {
  if (options.output_dir.empty()) {
    return options.output;
  }
  std::filesystem::path name = std::filesystem::path(input).filename();
  const std::optional<Container> own = ContainerFor(ExtensionOf(input));
  if (!options.format.empty()) {
    name.replace_extension(options.format);
  } else if (!own || (options.float_output && own != Container::kWav)) {
    name.replace_extension("wav");
  }
  return options.output_dir / name;
}

}  // namespace

std::vector<Task> PlanTasks(const Options& options) {
  if (!options.output_dir.empty()) {
    MakeFolder(options.output_dir);
  }
  std::set<std::optional<FileId>> inputs;
  for (const std::string& input : options.inputs) {
    inputs.insert(IdOf(input));
  }
  inputs.erase(std::nullopt);

  std::vector<Task> tasks;
  std::map<std::string, std::string> input_of_output;
  for (const std::string& input : options.inputs) {
    Task task{.input = input, .output = OutputFor(input, options), .refusal = {}};
    for (const std::string& target : {task.output, options.plot}) {
      if (inputs.contains(IdOf(target))) {
        task.refusal.emplace(ExitCode::kOutput,
                             target + " is an input file, and is never overwritten");
      }
    }
    if (!task.output.empty() && IdOf(input) && !task.refusal) {
      const auto [claim, is_first] = input_of_output.emplace(task.output, input);
      if (!is_first) {
        task.refusal.emplace(ExitCode::kOutput,
                             task.output + " is already the output of " + claim->second);
      }
    }
    tasks.push_back(std::move(task));
  }
  return tasks;
}

}  // namespace fsedeclip::cli
