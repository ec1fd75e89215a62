using System.Globalization;

namespace Dvr.Testing;

/// <summary>A study on the four heart hospitals. Hungary's table is renamed and recoded, and has a map.</summary>
internal static class HeartStudy
{
    public const string Plan = """
        study {
          name = heart
          variables {
            disease  { levels = [0, 1], label = "Heart disease" }
            sex      { levels = [0, 1] }
            cp       { levels = [1, 2, 3, 4], label = "Chest pain" }
            exang    { levels = [0, 1] }
            age      { range = [0, 110], unit = years }
            trestbps { range = [0, 300] }
            thalach  { range = [40, 250] }
            oldpeak  { range = [-5, 10] }
          }
          derive { old = "age >= 60" }
          include = [ "age >= 35", "!is.na(thalach)" ]
          analyses {
            table1   { describe = [age, sex, cp, exang, trestbps, thalach, oldpeak, old], by = disease }
            by_site  { describe = [age, cp, oldpeak], by = site }
            crude    { formula = "disease ~ sex" }
            adjusted { formula = "disease ~ sex + cp + age + log(thalach) + oldpeak + site", term-tests = true }
            elderly  { formula = "disease ~ sex + age + oldpeak", where = "age >= 55" }
            pressure { formula = "trestbps ~ sex * age", loss = squared }
            curved   { formula = "disease ~ ns(age, 3) + exang" }
          }
        }
        """;

    private const string Map = """
        map {
          disease { column = diagnosis, values { healthy = 0, ill = 1 } }
          sex     { column = gender, values { F = 0, M = 1 } }
          age     { from = "months / 12" }
          thalach { column = pulse, missing = [999] }
        }
        """;

    public static string[] Names { get; } = ["cleveland", "hungarian", "switzerland", "va"];

    /// <summary>
    /// Copies each table under its site's name. With <paramref name="recodes"/>, Hungary's needs its map.
    /// </summary>
    public static string[] Write(string folder, bool recodes)
    {
        Directory.CreateDirectory(folder);
        var files = Array.ConvertAll(Names, name => Path.Combine(folder, $"{name}.csv"));
        foreach (var (name, file) in Names.Zip(files))
        {
            var lines = File.ReadAllLines(RealData.Path($"tables/heart_{name}.csv"));
            File.WriteAllLines(file, recodes && name == "hungarian" ? Recoded(lines) : lines);
        }

        if (recodes)
        {
            File.WriteAllText(Path.Combine(folder, "hungarian.map"), Map);
        }

        return files;
    }

    /// <summary>Deals the rows of all four hospitals out to some sites, in turn.</summary>
    public static string[] Deal(ScratchFolder folder, int sites)
    {
        var tables = Array.ConvertAll(Names, name => File.ReadAllLines(RealData.Path($"tables/heart_{name}.csv")));
        var rows = tables.SelectMany(lines => lines.Skip(1)).ToList();
        return
        [
            .. Enumerable.Range(0, sites).Select(site => folder.Write(Invariant($"heart{site}.csv"), TableOf(site))),
        ];

        string TableOf(int site) =>
            string.Join('\n', rows.Where((_, row) => (row + 1) % sites == site).Prepend(tables[0][0])) + "\n";
    }

    private static IEnumerable<string> Recoded(string[] lines)
    {
        yield return "months,gender,cp,trestbps,chol,fbs,restecg,pulse,exang,oldpeak,slope,ca,thal,diagnosis";
        foreach (var cells in lines.Skip(1).Select(line => line.Split(',')))
        {
            cells[0] = Invariant($"{12 * int.Parse(cells[0], CultureInfo.InvariantCulture)}");
            cells[1] = cells[1] == "1" ? "M" : "F";
            cells[7] = cells[7].Length == 0 ? "999" : cells[7];
            cells[^1] = cells[^1] == "1" ? "ill" : "healthy";
            yield return string.Join(',', cells);
        }
    }
}
