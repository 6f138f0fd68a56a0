// Every answer of this module can be checked by its reader. VERSION is replaced for each swap.
const VERSION = 0;

export default {
  name: 'NAME',
  mof: `class NAME_Row { [Key] uint32 Id; uint64 Square; uint32 Version; [Static] uint32 Add([In] uint32 A, [In] uint32 B); };
    class NAME_Endless { [Key] uint32 Id; string Text; };`,
  providers: {
    NAME_Row: {
      *enumerate() {
        for (let Id = 0; Id < 2000; Id++) yield { Id, Square: Id * Id, Version: VERSION };
      },
      methods: { Add: async (ctx, _keys, { A, B }) => A + (await ctx.cim.getProperty(`NAME_Row.Id=${B}`, 'Id')) },
    },
    NAME_Endless: {
      *enumerate() {
        for (let Id = 0; ; Id++) yield { Id, Text: 'x'.repeat(200) };
      },
    },
  },
};
