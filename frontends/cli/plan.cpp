// SPDX-License-Identifier: LGPL-2.1-or-later
#include "plan.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <map>
#include <set>
#include <utility>

#include "base/container.h"
#include "base/text.h"
#include "input/input_file.h"

namespace fsedeclip::cli {
namespace {

namespace fs = std::filesystem;

// In a folder, these count as recordings, beside the extensions that can be written.
constexpr const char* kOnlyReadExtensions =
    "3g2 3gp aac ac3 amr ape asf au avi dff dsf dts eac3 flv gsm m2ts m4r mp2 mpc mpeg mpg mts mxf "
    "ogv ra shn snd sph spx tak ts tta vob voc wave wma wmv wv";

// The same for all names of one file, symbolic and hard links included.
using FileId = std::pair<dev_t, ino_t>;

// `standard` is the descriptor that "-" stands for, which counts only if it is a regular file.
std::optional<FileId> IdOf(const std::string& path, int standard = -1) {
  struct stat status {};
  const bool exists = path == kStandardStream
                          ? fstat(standard, &status) == 0 && S_ISREG(status.st_mode)
                          : stat(path.c_str(), &status) == 0;
  return exists ? std::optional(FileId{status.st_dev, status.st_ino}) : std::nullopt;
}

class Planner {
 public:
  explicit Planner(const Options& options) : options_(options) {}

  Plan Run() && {
    for (const std::string& input : options_.inputs) {
      std::error_code error;
      if (input == kStandardStream || !options_.output.empty() || !fs::is_directory(input, error)) {
        AddTask(input, fs::path(input).filename(), false);
        continue;
      }
      plan_.has_folders = true;
      // Among other inputs, a folder keeps its own name.
      const fs::path name = fs::canonical(input, error).filename();
      Walk(input, options_.inputs.size() > 1 ? name : fs::path());
    }
    RefuseClashes();
    // An output gets its name only when it is complete.
    plan_.files_existing = std::erase_if(plan_.tasks, [this](const Task& task) {
      std::error_code error;
      return options_.skip_existing && !task.refusal && task.output != kStandardStream &&
             fs::is_regular_file(task.output, error);
    });
    return std::move(plan_);
  }

 private:
  void Walk(const fs::path& folder, const fs::path& relative) {
    std::error_code error;
    std::vector<fs::directory_entry> entries;
    for (fs::directory_iterator next(folder, error); !error && next != fs::directory_iterator();
         next.increment(error)) {
      entries.push_back(*next);
    }
    if (error) {
      plan_.tasks.push_back(
          {.input = folder,
           .output = "",
           .refusal = Failure(ExitCode::kInput, "cannot read it: " + error.message())});
    }
    std::sort(entries.begin(), entries.end());
    for (const fs::directory_entry& entry : entries) {
      const std::string name = entry.path().filename();
      const std::string extension = ExtensionOf(name);
      // Hidden files include the "._take.wav" that macOS leaves beside each real one.
      const bool is_hidden = name.starts_with('.');
      if (entry.is_directory(error)) {
        if (!is_hidden && !entry.is_symlink(error) &&
            IdOf(entry.path()) != IdOf(options_.output_dir)) {
          Walk(entry.path(), relative / name);
        }
      } else if (!is_hidden && !entry.is_other(error) &&
                 (ContainerFor(extension) != nullptr || IsListed(extension, kOnlyReadExtensions))) {
        AddTask(entry.path(), relative / name, true);
      } else {
        ++plan_.files_skipped;
      }
    }
  }

  void AddTask(const std::string& input, fs::path name, bool is_in_folder) {
    Task task{
        .input = input, .output = options_.output, .is_in_folder = is_in_folder, .refusal = {}};
    if (!options_.output_dir.empty()) {
      const std::string extension = ExtensionOf(input);
      const Container* own = ContainerFor(extension);
      const bool keeps_format =
          options_.format == kSameFormat || (options_.format.empty() && is_in_folder);
      const bool keeps_name = own != nullptr && (!options_.float_output || own->holds_floats()) &&
                              (keeps_format || IsListed(extension, "wav flac opus ogg oga mp3"));
      if (!options_.format.empty() && !keeps_format) {
        name.replace_extension(options_.format);
      } else if (!keeps_name) {
        name.replace_extension("wav");
      }
      task.output = options_.output_dir / name;
    }
    plan_.tasks.push_back(std::move(task));
  }

  void RefuseClashes() {
    std::set<std::optional<FileId>> inputs;
    for (const Task& task : plan_.tasks) {
      inputs.insert(IdOf(task.input, STDIN_FILENO));
    }
    inputs.erase(std::nullopt);
    std::map<std::string, std::string> input_of_output;
    for (Task& task : plan_.tasks) {
      for (const std::string& target : {task.output, options_.plot}) {
        if (inputs.contains(IdOf(target, STDOUT_FILENO))) {
          task.refusal.emplace(ExitCode::kOutput,
                               target + " is an input file, and is never overwritten");
        }
      }
      if (!task.output.empty() && IdOf(task.input) && !task.refusal) {
        const auto [claim, is_first] = input_of_output.emplace(task.output, task.input);
        if (!is_first) {
          task.refusal.emplace(ExitCode::kOutput,
                               task.output + " is already the output of " + claim->second);
        }
      }
    }
  }

  const Options& options_;
  Plan plan_;
};

}  // namespace

void MakeFolder(const std::string& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (!error && access(path.c_str(), W_OK | X_OK) != 0) {
    error.assign(errno, std::generic_category());
  }
  if (error) {
    throw Failure(ExitCode::kOutput, "cannot write to the folder " + path + ": " + error.message());
  }
}

Plan PlanTasks(const Options& options) {
  if (!options.output_dir.empty()) MakeFolder(options.output_dir);
  return Planner(options).Run();
}

}  // namespace fsedeclip::cli
