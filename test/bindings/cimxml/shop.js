/** Classes and instances for the repository. */
export const SHOP_MOF = `
class P_Part { [Key, Description("On the label.")] string Id; string Label; uint32 Count; uint32 Ping(); };
class P_Screw : P_Part { real64 Length; uint64 Lots[]; [EmbeddedInstance("P_Part")] string Nut; };
class P_Bin { [Key] string Aisle; [Key] uint16 Level; };
[Association] class P_Stored { [Key] P_Part REF Part; [Key] P_Bin REF Bin; };
[Abstract] class P_Idea { [Key] string Id; };
instance of P_Part as $gear { Id = "gear"; Label = "Gear"; Count = 1; };
instance of P_Screw as $screw { Id = "M3 +1:2 \\"x\\""; Label = " <tiny>\\r\\n"; Count = 2; Length = 4.0; Lots = {18446744073709551615, NULL}; };
instance of P_Bin as $bin { Aisle = "7"; Level = 2; };
instance of P_Stored { Part = $gear; Bin = $bin; };
instance of P_Stored { Part = $screw; Bin = $bin; };`;

/** A provider module with a method, a language, error details and a late failure. */
export const TILL_MODULE = `
import { CimError } from 'cimbal/sdk';
export default {
  name: 'Till',
  mof: \`
    class P_Receipt { uint64 Cents; string Message; };
    class P_Till { [Key] string Id; string Greeting;
      uint32 Sell(uint64 Cents[], datetime Time, [In, Out] P_Till REF Next,
        [In, Out, EmbeddedInstance("P_Receipt")] string Receipt);
      [Static] uint32 Jam(); };
    class P_Sale { [Key] uint32 Id; string Text; };\`,
  providers: {
    P_Till: {
      enumerate(ctx) {
        const german = ctx.languages[0] === 'de';
        ctx.setContentLanguage(german ? 'de' : 'en');
        return [{ Id: 'one', Greeting: german ? 'Grüß Gott' : 'Hello' }];
      },
      methods: {
        Sell: (ctx, keys, { Cents, Time, Next, Receipt }) => ({
          returnValue: Cents.length,
          Next,
          Receipt: ctx.instance('P_Receipt', {
            Cents: Cents.reduce((sum, each) => sum + BigInt(each), BigInt(Receipt?.get('Cents') ?? 0)),
            Message: String(Time ?? ''),
          }),
        }),
        Jam(ctx) {
          throw new CimError('ACCESS_DENIED', 'jammed', { instances: [ctx.instance('CIM_Error', { Message: 'coin' })] });
        },
      },
    },
    P_Sale: {
      *enumerate() {
        for (let Id = 0; Id < 5000; Id++) yield { Id, Text: 'x'.repeat(1000) };
        throw new Error('out of paper');
      },
    },
  },
};`;
