using Dvr.Files;
using Dvr.Formats.Libsvm;

namespace Dvr.Testing;

/// <summary>A temporary folder.</summary>
internal sealed class ScratchFolder : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("dvr-test-").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    public string Generate(string name, LibsvmGenerator generator)
    {
        AtomicFile.WriteText(this[name], writer => generator.Write(writer));
        return this[name];
    }

    /// <summary>Files for so many sites, with the same hidden weights and sizes that differ.</summary>
    public string[] GenerateParts(int parts, LibsvmGenerator generator)
    {
        var files = new string[parts];
        for (var part = 0; part < parts; part++)
        {
            var own = generator with { Rows = generator.Rows + (7 * part), Skip = 2 * generator.Rows * part };
            files[part] = Generate(Invariant($"part{part}"), own);
        }

        return files;
    }

    /// <summary>Deals the lines of a file, which may be compressed, into parts.</summary>
    public string[] SplitFile(string path, int parts)
    {
        var lines = LineReader.ReadAll(path, int.MaxValue).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        var files = new string[parts];
        for (var part = 0; part < parts; part++)
        {
            var own = lines.Where((_, line) => line % parts == part);
            files[part] = Write(Invariant($"part{part}"), string.Join('\n', own));
        }

        return files;
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
