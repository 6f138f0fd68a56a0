const STORED = `
Qualifier T_Spare : uint64 = 18446744073709551615, Scope(class);
[Description("An item")] class T_Item { [Key] string Id; uint32 Count; string Label = "plain"; };
class T_Special : T_Item { boolean Rare; };
class T_Unused { [Key] string Id; };
class T_Slot { [Key] string Rack; [Key] uint16 Position; };
[Association] class T_Holds { [Key] T_Slot REF Slot; [Key] T_Item REF Item; };
class T_Box {
  [Key] string Id; string Label = "plain"; sint32 Numbers[]; string Tags[]; uint64 Big; real64 Load;
  boolean Open; datetime Made; [EmbeddedInstance("T_Item")] string Inner; [EmbeddedObject] string Others[];
};
instance of T_Item as $a { Id = "a"; Count = 1; Label = "first"; };
instance of T_Item { Id = "b"; Count = 20; Label = NULL; };
instance of T_Special as $c { Id = "c"; Count = 3; Rare = true; };
instance of T_Slot as $slot { Rack = "r1"; Position = 1; };
instance of T_Holds { Slot = $slot; Item = $a; };
instance of T_Holds { Slot = $slot; Item = $c; };
`;

const MODULE = `
export default {
  name: 'CimcliCases',
  namespace: 'test/live',
  mof: \`
    class T_Row {
      [Key] uint32 Id;
      [Static] uint32 Add([In] uint32 A, [In] uint32 B[], [In] T_Row REF At, [In(false), Out] string Note);
      uint32 Twice();
    };
    class T_Endless { [Key] uint32 Id; string Text; };
    class T_Broken { [Key] uint32 Id; };\`,
  providers: {
    T_Row: {
      enumerate: () => Array.from({ length: 2500 }, (_, Id) => ({ Id })),
      methods: {
        Add: (ctx, keys, { A, B, At }) => ({
          returnValue: (B ?? []).reduce((sum, b) => sum + b, A ?? 0),
          Note: At ? 'row ' + At.key('Id') : 'nowhere',
        }),
        Twice: (ctx, { Id }) => Id * 2,
      },
    },
    T_Endless: {
      *enumerate() {
        for (let Id = 0; ; Id++) yield { Id, Text: 'x'.repeat(1000) };
      },
    },
    T_Broken: {
      enumerate() {
        throw new Error('the sensor is gone');
      },
    },
  },
};
`;

/** Gives a server stored instances in test/cli, and providers in test/live. */
export async function loadCases(server) {
  await server.compile(STORED, 'test/cli');
  await server.drop('cases.mjs', MODULE, 'CimcliCases');
}
