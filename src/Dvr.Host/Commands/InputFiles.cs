using Dvr.Configuration;
using Dvr.Files;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>Reads a command's data files.</summary>
internal static class InputFiles
{
    public static Dataset[] Load(Invocation invocation, string[] files, Settings settings)
    {
        var options = OptionsBinder.Data(settings);
        return invocation.RunUntilCancelled(() => Array.ConvertAll(files, file => Dataset.Load(file, options)));
    }

    public static void RequireOneStandardInput(IEnumerable<string?> files)
    {
        if (files.Count(file => file == ByteSource.StandardInput) > 1)
        {
            throw new InputException("standard input can be read only once; give - for one file at most.");
        }
    }
}
