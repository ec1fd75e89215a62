using Dvr.Datasets;
using Dvr.Formats;
using Dvr.Plans;

namespace Dvr;

/// <summary>One site of a study: its name, its table, and the map from that to the plan's variables.</summary>
public sealed class StudySite
{
    private readonly Func<ColumnUse, TableInMemory> _read;

    private StudySite(string name, SiteMap map, Func<ColumnUse, TableInMemory> read)
    {
        Name = name;
        Map = map;
        _read = read;
    }

    /// <summary>What the plan and the results call it.</summary>
    public string Name { get; }

    internal SiteMap Map { get; }

    /// <summary>A site whose table is a file. The file is read when the study runs.</summary>
    /// <param name="path">A CSV, Parquet, Excel, Stata or SPSS file.</param>
    /// <param name="map">Its map. By default that is NAME.map beside NAME.csv, if there is one.</param>
    /// <param name="name">The site's name. By default it is the file's, up to the first dot.</param>
    /// <exception cref="InputException">The map has a mistake.</exception>
    public static StudySite FromFile(string path, string? map = null, string? name = null)
    {
        var own = SiteMap.Load(map ?? MapBeside(path));
        return new(name ?? StemOf(path), own, Read);

        TableInMemory Read(ColumnUse use)
        {
            using var file = new DataFile(path, DataFormat.Auto, fallback: DataFormat.Csv);
            return file.Format == DataFormat.Csv
                ? new(file.OpenTable(own.Reading, use))
                : throw new InputException(
                    file.Name,
                    0,
                    "this is a LIBSVM file, and a study needs a table with named columns."
                );
        }
    }

    /// <summary>A site whose table is in memory.</summary>
    /// <param name="name">The site's name.</param>
    /// <param name="columns">The columns, all of one length.</param>
    /// <param name="map">The text of its map.</param>
    /// <exception cref="InputException">The map has a mistake.</exception>
    public static StudySite FromColumns(string name, IEnumerable<TableColumn> columns, string map = "")
    {
        TableColumn[] held = [.. columns];
        return new(name, new($"the map of {name}", map), _ =>
            new(new(new MemorySource(name, held), new() { FooterRows = 0 }))
        );
    }

    internal static string? MapBeside(string path) =>
        Path.Combine(Path.GetDirectoryName(path) ?? "", $"{StemOf(path)}.map") is var beside && File.Exists(beside)
            ? beside
            : null;

    /// <summary>Reads the whole table.</summary>
    internal TableInMemory Read(ColumnUse use) => _read(use);

    private static string StemOf(string path) => Path.GetFileName(path).Split('.')[0];
}
