import { check } from "@errand/sdk";
import type { Settings } from "./settings.ts";

export const redisCheck = check<Settings>({
  title: "Redis",
  async run({ settings }) {
    if (!settings.url) return "none is set, so no task can have runOn";
    const { connect, redisFault, serverOf } = await import("./redis.ts");
    const redis = connect(settings, { socketTimeout: 5000 });
    try {
      await new Promise((resolve, reject) => redis.on("ready", resolve).on("error", reject));
      return `${serverOf(settings)} answers`;
    } catch (error) {
      throw redisFault(error, settings);
    } finally {
      redis.disconnect();
    }
  },
});
