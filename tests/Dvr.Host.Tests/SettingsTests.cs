using System.Globalization;
using System.Reflection;
using Dvr.Configuration;
using Dvr.Defaults;
using Dvr.Options;
using Dvr.Preparation;

namespace Dvr.Tests;

public class SettingsTests : ToolTest
{
    [Fact]
    public void The_reference_file_has_every_key_with_its_default_and_is_HOCON_to_Akka_too()
    {
        var path = InRepository("hocon/reference.conf");
        var reference = new Settings(SettingsFile.Read(path));
        var none = new Settings([]);
        Assert.All(SettingGroups.InFiles, key =>
            Assert.Matches($"(?m)^ +{key.Name.Split('.')[^1]} = ", File.ReadAllText(path))
        );
        Assert.Equivalent(OptionsBinder.Training(none), OptionsBinder.Training(reference), strict: true);
        Assert.Equivalent(
            (OptionsBinder.Data(none), OptionsBinder.Cluster(none), OptionsBinder.Generator(none)),
            (OptionsBinder.Data(reference), OptionsBinder.Cluster(reference), OptionsBinder.Generator(reference)),
            strict: true
        );
        var akka = Akka.Configuration.ConfigurationFactory.ParseString(File.ReadAllText(path));
        Assert.All(SettingGroups.InFiles.Where(key => !key.IsList), key =>
            Assert.Equal(akka.GetString("dvr." + key.Name), reference.Text(key))
        );
    }

    [Fact]
    public void Every_property_of_the_options_that_a_user_can_set_has_a_declaration_that_reads_it()
    {
        var properties = typeof(TrainingOptions)
            .GetProperties()
            .Where(property => property.Name != nameof(TrainingOptions.Network));
        var unread = properties.Where(property => !OptionCatalog.All.Any(option => IsReadBy(option, property)));
        Assert.Empty(unread.Select(property => property.Name));

        static bool IsReadBy(TrainingOption option, PropertyInfo property)
        {
            var changed = new TrainingOptions();
            property.SetValue(
                changed,
                OtherValue(
                    property.GetValue(changed),
                    Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType
                )
            );
            return RunSettings.Of(option, changed) != RunSettings.Of(option, new());
        }

        static object OtherValue(object? value, Type type) =>
            value switch
            {
                bool flag => !flag,
                Enum => Enum.ToObject(type, 1),
                Loss => Loss.Gamma,
                Topology => Topology.Ring,
                IReadOnlyDictionary<string, string> => new Dictionary<string, string> { ["a"] = "b" },
                IReadOnlyDictionary<string, double> => new Dictionary<string, double> { ["a"] = 2 },
                _ when type == typeof(TimeSpan) => TimeSpan.FromDays(1),
                _ => Convert.ChangeType(7, type, CultureInfo.InvariantCulture),
            };
    }

    [Fact]
    public void Every_example_file_is_valid_and_flags_win_over_it()
    {
        var files = Directory.GetFiles(InRepository("hocon"), "*.conf", SearchOption.AllDirectories);
        Assert.Contains(InRepository("hocon/edge-async.conf"), files);
        Assert.All(files, file => Assert.NotNull(OptionsBinder.Training(new(SettingsFile.Read(file)))));
        var ended = Tool.Run("train", Small, "--json --nodes 6 --config", InRepository("hocon/edge-async.conf"));
        Assert.Equal(6, ended.Number("nodes"));
        Assert.Equal("edge-async", ended.Json.GetProperty("mode").GetString());
        Assert.Equal(
            0.0005,
            Tool.Run("train", Small, "--json -C 2 --config", Scratch.Write("conf", "dvr.lambda: 1 // a comment"))
                .Number("lambda")
        );
    }

    [Theory]
    [InlineData("dvr {\n lamda = 1\n}", "line 2: there is no setting dvr.lamda; did you mean dvr.lambda?")]
    [InlineData("lambda = 1", "did you mean dvr.lambda?")]
    [InlineData("dvr {\n\n nodes = many\n}", "line 3: nodes must be a whole number")]
    [InlineData("dvr { nodes = [1] }", "line 1: nodes takes one value")]
    [InlineData("\ndvr {\n network { jitter = 1\n}", "line 2: this { is never closed")]
    [InlineData("dvr { }\n}", "line 2: this } closes nothing")]
    [InlineData("dvr {\n nodes 4\n}", "line 2, at 'nodes': a key needs =")]
    [InlineData("dvr {\n nodes =\n seed = 2 }", "line 2: a value is missing")]
    [InlineData("dvr.lambda = ${?LAMBDA}", "substitutions")]
    [InlineData("include \"other.conf\"", "include is not supported")]
    [InlineData(
        "dvr.cluster.sites = [{ name = a,\n adress = \"x:1\" }]",
        "line 2: a site has no setting adress; did you mean address?"
    )]
    [InlineData("dvr.network.delays { 0-3 = 2 }", "must be an edge")]
    public void A_fault_in_a_settings_file_is_named_with_its_place(string text, string words) =>
        AssertRefused(Tool.Run("train", Small, "--config", Scratch.Write("conf", text)), words);

    [Fact]
    public void An_edge_list_may_count_from_1_and_have_a_header_and_weights()
    {
        Assert.Equal(
            Tool.Run("train", Small, "--json --topology path --nodes 3").Hash,
            Tool.Run("train", Small, "--json --topology", Scratch.Write("a", "from,to\r\n1,2\r\n3,2\r\n2,1\r\n")).Hash
        );
        var weighted = Tool.Run(
            "train",
            Small,
            "--json --method dvr-auto --topology",
            Scratch.Write("b", "0 1 0.05\n1 2 1\n")
        );
        Assert.Equal(0, weighted.Status);
        Assert.True(weighted.Number("rounds") > 4 * weighted.Number("passes"));
    }

    [Theory]
    [InlineData("1 2\n2 3\n", true)]
    [InlineData("0 1\n1 2\n", false)]
    public void Speeds_beside_an_edge_list_that_counts_from_1_draw_a_warning(string edges, bool warns)
    {
        var slow = Scratch.Write("slow.conf", "dvr.network.speeds { 1 = 0.5 }");
        var ended = Tool.Run("train", Small, "--config", slow, "--topology", Scratch.Write("edges", edges));

        Assert.Equal((0, warns), (ended.Status, ended.Error.Contains("count them from 0")));
    }
}
