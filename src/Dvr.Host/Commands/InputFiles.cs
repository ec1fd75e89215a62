using Dvr.Configuration;
using Dvr.Files;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>Reads a command's data files, and keeps its output from overwriting them.</summary>
internal static class InputFiles
{
    public static Dataset[] Load(Invocation invocation, string[] files, Settings settings)
    {
        if (files.Append(settings.Text(SettingKeys.Test)).Count(file => file == ByteSource.StandardInput) > 1)
        {
            throw new InputException("standard input can be read only once; give - for one file at most.");
        }

        var options = OptionsBinder.Data(settings);
        var data = invocation.RunUntilCancelled(() => Array.ConvertAll(files, file => Dataset.Load(file, options)));
        foreach (var note in data.SelectMany(set => set.Notes))
        {
            invocation.Warn(note);
        }

        return data;
    }

    /// <summary>
    /// Refuses, before any long work, outputs that cannot be written or would replace an input or each other.
    /// </summary>
    public static void RequireOutputs(IEnumerable<string?> outputs, IEnumerable<string?> inputs)
    {
        var taken = inputs.OfType<string>().Where(File.Exists).Select(Path.GetFullPath).ToHashSet();
        foreach (var output in outputs.OfType<string>())
        {
            AtomicFile.RequireWritable(output);
            if (!taken.Add(Path.GetFullPath(output)) && output != "/dev/null")
            {
                throw new InputException(
                    output,
                    0,
                    "this command reads or writes the same file for something else; choose another name."
                );
            }
        }
    }
}
